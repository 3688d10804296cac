#include "runtime/pool.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>

#include "runtime/system.h"
#include "simd/pause.h"

namespace xb {
namespace {

// Waking a sleeping thread takes longer than a small batch does, so workers spin this long first.
constexpr auto kSpinTime = std::chrono::microseconds(100);

struct Job {
  void (*task)(const void*, int64_t);
  const void* context;
  int64_t count;
  int64_t threads;
  std::atomic<int64_t> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure{};

  template <class Condition>
  void work_while(Condition may_go_on) {
    int64_t begin = next.load(std::memory_order_relaxed);
    while (begin < count && may_go_on()) {
      // Long runs of tasks keep threads on separate pages; shorter ones at the end even them out.
      const int64_t end = begin + std::max<int64_t>(1, (count - begin) / (2 * threads));
      if (!next.compare_exchange_weak(begin, end, std::memory_order_relaxed)) continue;
      try {
        for (; begin < end; begin++) task(context, begin);
      } catch (...) {
        if (!failed.exchange(true)) failure = std::current_exception();
        next.store(count);
      }
      begin = next.load(std::memory_order_relaxed);
    }
  }
};

class Pool {
 public:
  std::atomic<int> threads{available_cpus()};

  // Returns false if the pool is busy. The cores are then taken, and the caller works alone.
  bool try_run(Job& job) {
    if (busy_.exchange(true, std::memory_order_acquire)) return false;
    start_workers(static_cast<int>(job.threads) - 1);
    job_.store(&job);
    announce();
    job.work_while([] { return true; });
    job_.store(nullptr);
    for (int spins = 0; inside_.load() > 0; spins++) {
      if (spins < 4096) {
        spin_pause();
      } else {
        std::this_thread::yield();
      }
    }
    busy_.store(false, std::memory_order_release);
    return true;
  }

  void add_caller() { callers_.fetch_add(1); }

  void remove_caller() {
    callers_.fetch_sub(1);
    if (job_.load() != nullptr) announce();
  }

 private:
  // Whether worker `id`, counted from 1, would have a core to itself.
  bool has_core(int id) const { return id + std::max(1, callers_.load()) <= threads.load(); }

  void announce() {
    if (!has_core(1)) return;
    generation_.fetch_add(1);
    if (sleeping_.load() == 0) return;
    { std::lock_guard<std::mutex> lock(mutex_); }
    wake_.notify_all();
  }

  void start_workers(int wanted) {
    try {
      for (; started_ < wanted; started_++) {
        std::thread([this, id = started_ + 1, seen = generation_.load()] {
          serve(id, seen);
        }).detach();
      }
    } catch (const std::exception&) {
      // The system allows no more threads; those that there are do the work.
      threads.store(started_ + 1);
    }
  }

  void await_change(int id, uint64_t seen) {
    const auto deadline = std::chrono::steady_clock::now() + kSpinTime;
    while (has_core(id) && std::chrono::steady_clock::now() < deadline) {
      for (int i = 0; i < 32; i++) {
        if (generation_.load() != seen) return;
        spin_pause();
      }
    }
    std::unique_lock<std::mutex> lock(mutex_);
    sleeping_.fetch_add(1);
    wake_.wait(lock, [&] { return generation_.load() != seen; });
    sleeping_.fetch_sub(1);
  }

  void serve(int id, uint64_t seen) {
    for (;;) {
      await_change(id, seen);
      seen = generation_.load();
      // Entering before reading job_ keeps the caller, and so the job, from leaving meanwhile.
      inside_.fetch_add(1);
      Job* job = job_.load();
      if (job != nullptr && id < job->threads) job->work_while([&] { return has_core(id); });
      inside_.fetch_sub(1);
    }
  }

  std::atomic<bool> busy_{false};
  std::atomic<Job*> job_{nullptr};
  std::atomic<uint64_t> generation_{0};
  std::atomic<int> callers_{0};
  std::atomic<int> inside_{0};
  std::atomic<int> sleeping_{0};
  std::mutex mutex_;
  std::condition_variable wake_;
  int started_ = 0;
};

// Never destroyed: its detached threads outlive static destructors.
Pool& pool() {
  static Pool* const instance = new Pool;
  return *instance;
}

}  // namespace

int thread_count() { return pool().threads.load(); }

void set_thread_count(int count) { pool().threads.store(std::clamp(count, 1, kMaxThreads)); }

Caller::Caller() { pool().add_caller(); }

Caller::~Caller() { pool().remove_caller(); }

void run_tasks(int64_t count, void (*task)(const void*, int64_t), const void* context) {
  if (count > 1 && thread_count() > 1) {
    Job job{task, context, count, std::min<int64_t>(count, thread_count())};
    if (pool().try_run(job)) {
      if (job.failure) std::rethrow_exception(job.failure);
      return;
    }
  }
  for (int64_t i = 0; i < count; i++) task(context, i);
}

}  // namespace xb
