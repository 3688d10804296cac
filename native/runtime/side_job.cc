#include "runtime/side_job.h"

#include <atomic>
#include <future>
#include <memory>

#include "runtime/pool.h"
#include "runtime/queue.h"

namespace xb {

void run_side_by_side(const std::function<void()>& job, const std::function<void()>& meanwhile) {
  // The queue may get to this long after the caller has done the job and left.
  struct Shared {
    std::atomic<bool> taken{false};
    std::packaged_task<void()> task;
  };
  const auto shared = std::make_shared<Shared>();
  shared->task = std::packaged_task<void()>([&job] { job(); });
  std::future<void> finished = shared->task.get_future();
  enqueue([shared] {
    if (shared->taken.exchange(true)) return;
    // It stands for the thread in `meanwhile`, whose core the pool must leave alone.
    const Caller other;
    shared->task();
  });
  meanwhile();
  if (shared->taken.exchange(true)) return finished.get();
  job();
}

}  // namespace xb
