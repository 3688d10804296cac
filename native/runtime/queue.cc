#include "runtime/queue.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "runtime/pool.h"

namespace xb {
namespace {

class Queue {
 public:
  void add(std::function<void()> job) {
    std::unique_lock<std::mutex> lock(mutex_);
    if (started_ < thread_count() && started_ <= running_ + static_cast<int64_t>(jobs_.size())) {
      start_thread();
    }
    jobs_.push_back(std::move(job));
    const bool can_start = has_work();
    lock.unlock();
    if (can_start) wake_.notify_one();
  }

 private:
  bool has_work() const { return !jobs_.empty() && running_ < thread_count(); }

  void start_thread() {
    try {
      std::thread([this] { serve(); }).detach();
      started_++;
    } catch (...) {
      // The system allows no more threads; those that there are do the work.
      if (started_ == 0) throw;
    }
  }

  void serve() {
    for (std::unique_lock<std::mutex> lock(mutex_);;) {
      wake_.wait(lock, [this] { return has_work(); });
      const std::function<void()> job = std::move(jobs_.front());
      jobs_.pop_front();
      running_++;
      lock.unlock();
      job();
      lock.lock();
      running_--;
    }
  }

  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> jobs_;
  int started_ = 0, running_ = 0;
};

}  // namespace

void enqueue(std::function<void()> job) {
  // Never destroyed: its detached threads outlive static destructors.
  static Queue* const queue = new Queue;
  queue->add(std::move(job));
}

}  // namespace xb
