#pragma once

#include <algorithm>
#include <cstdint>

namespace xb {

constexpr int kMaxThreads = 1024;

// Threads that a kernel may use, the caller's included.
int thread_count();
void set_thread_count(int count);

// Counts a thread that runs kernels against thread_count() for as long as it lives. The pool's own
// threads help only on the cores that such callers leave free.
class Caller {
 public:
  Caller();
  ~Caller();
  Caller(const Caller&) = delete;
  Caller& operator=(const Caller&) = delete;
};

void run_tasks(int64_t count, void (*task)(const void* context, int64_t index),
               const void* context);

// Calls `task(i)` for each i below `count`, on the pool, and rethrows the first exception. Split
// work by shape and never by thread count, so that results do not depend on the machine.
template <class Task>
void parallel_for(int64_t count, const Task& task) {
  run_tasks(
      count, [](const void* context, int64_t i) { (*static_cast<const Task*>(context))(i); },
      &task);
}

// About this many simple element operations pay for handing a task to another thread.
constexpr int64_t kTaskElements = 64 * 1024;

// Calls `task(begin, end)` on ranges that cover [0, count), where one item costs as much as
// `elements_each` simple element operations.
template <class Task>
void parallel_ranges(int64_t count, int64_t elements_each, const Task& task) {
  const int64_t step = std::max<int64_t>(1, kTaskElements / std::max<int64_t>(1, elements_each));
  parallel_for((count + step - 1) / step,
               [&](int64_t i) { task(i * step, std::min(count, (i + 1) * step)); });
}

}  // namespace xb
