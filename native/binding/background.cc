#include "binding/background.h"

#include <atomic>
#include <condition_variable>
#include <mutex>

#include "binding/arguments.h"
#include "binding/pin.h"
#include "runtime/queue.h"

namespace xb {
namespace {

void check(napi_status status) {
  require(status == napi_ok, ErrorKind::kMemory, "Could not start background work");
}

napi_value resource_name(napi_env env) {
  napi_value name;
  check(napi_create_string_utf8(env, "xbatch", NAPI_AUTO_LENGTH, &name));
  return name;
}

struct Parcel {
  std::unique_ptr<BackgroundTask> task;
  napi_deferred promise = nullptr;
};

// A worker can be ended at any time. Node then frees the memory of external buffers, pinned or not,
// before any cleanup hook runs, and waits for nothing first but its own kind of work.
struct NodeWork : Parcel {
  napi_async_work handle = nullptr;

  static napi_value start(napi_env env, std::unique_ptr<BackgroundTask> task) {
    auto work = std::make_unique<NodeWork>(NodeWork{{std::move(task)}});
    check(napi_create_async_work(env, nullptr, resource_name(env), execute, complete, work.get(),
                                 &work->handle));
    napi_value promise;
    napi_status status = napi_create_promise(env, &work->promise, &promise);
    if (status == napi_ok) status = napi_queue_async_work(env, work->handle);
    if (status != napi_ok) napi_delete_async_work(env, work->handle);
    check(status);
    work.release();
    return promise;
  }

  static void execute(napi_env, void* data) { static_cast<NodeWork*>(data)->task->run(); }

  // The status tells only of cancelling, which nothing here does.
  static void complete(napi_env env, napi_status, void* data) {
    const std::unique_ptr<NodeWork> work(static_cast<NodeWork*>(data));
    work->task->settle(env, work->promise);
    napi_delete_async_work(env, work->handle);
  }
};

// The way back from our own queue to the main thread. Its environment owns it.
class Mailbox {
 public:
  static Mailbox& of(napi_env env) {
    void* mailbox = nullptr;
    check(napi_get_instance_data(env, &mailbox));
    if (mailbox == nullptr) {
      auto made = std::make_unique<Mailbox>();
      const auto destroy = [](auto, void* data, void*) { delete static_cast<Mailbox*>(data); };
      check(napi_set_instance_data(env, made.get(), destroy, nullptr));
      mailbox = made.release();
    }
    return *static_cast<Mailbox*>(mailbox);
  }

  napi_value start(napi_env env, std::unique_ptr<BackgroundTask> task) {
    if (channel_ == nullptr) open(env);
    auto parcel = std::make_unique<Parcel>(Parcel{std::move(task)});
    napi_value promise;
    check(napi_create_promise(env, &parcel->promise, &promise));
    enqueue([this, sent = parcel.get()] { run(sent); });
    parcel.release();
    started_++;
    if (awaited_++ == 0) napi_ref_threadsafe_function(env, channel_);
    return promise;
  }

 private:
  // Tools such as jest's --detectOpenHandles report a resource as a leak unless it says it is idle.
  napi_value new_resource(napi_env env) {
    const napi_callback has_ref = [](napi_env caller, napi_callback_info info) {
      void* self;
      napi_value awaits = nullptr;
      if (napi_get_cb_info(caller, info, nullptr, nullptr, nullptr, &self) == napi_ok) {
        napi_get_boolean(caller, static_cast<Mailbox*>(self)->awaited_ > 0, &awaits);
      }
      return awaits;
    };
    napi_value resource, method;
    check(napi_create_object(env, &resource));
    check(napi_create_function(env, "hasRef", NAPI_AUTO_LENGTH, has_ref, this, &method));
    check(napi_set_named_property(env, resource, "hasRef", method));
    return resource;
  }

  void open(napi_env env) {
    napi_threadsafe_function channel;
    check(napi_create_threadsafe_function(env, nullptr, new_resource(env), resource_name(env), 0, 1,
                                          nullptr, nullptr, this, deliver, &channel));
    check(napi_unref_threadsafe_function(env, channel));
    // Hooks run last to first, so this one comes before Node's own closes the channel.
    check(napi_add_env_cleanup_hook(env, close, this));
    channel_ = channel;
  }

  void run(Parcel* parcel) {
    if (!closed_) parcel->task->run();
    // It cannot be refused: the channel has no limit, and stays open until close() has returned.
    napi_call_threadsafe_function(channel_, parcel, napi_tsfn_nonblocking);
    const std::lock_guard<std::mutex> lock(mutex_);
    finished_++;
    has_finished_.notify_one();
  }

  // With no `env`, Node is emptying a closed channel, and the mailbox may be gone.
  static void deliver(napi_env env, napi_value, void* context, void* data) {
    const std::unique_ptr<Parcel> parcel(static_cast<Parcel*>(data));
    if (env == nullptr) return;
    Mailbox& self = *static_cast<Mailbox*>(context);
    if (--self.awaited_ == 0 && !self.closed_) napi_unref_threadsafe_function(env, self.channel_);
    parcel->task->settle(env, parcel->promise);
  }

  static void close(void* data) {
    Mailbox& self = *static_cast<Mailbox*>(data);
    self.closed_ = true;
    std::unique_lock<std::mutex> lock(self.mutex_);
    self.has_finished_.wait(lock, [&] { return self.finished_ == self.started_; });
    napi_release_threadsafe_function(self.channel_, napi_tsfn_release);
  }

  napi_threadsafe_function channel_ = nullptr;
  // Only the JavaScript thread touches these.
  int64_t started_ = 0, awaited_ = 0;
  std::atomic<bool> closed_{false};
  std::mutex mutex_;
  std::condition_variable has_finished_;
  int64_t finished_ = 0;
};

}  // namespace

napi_value start_in_background(napi_env env, std::unique_ptr<BackgroundTask> task) {
  if (!is_main_thread(env)) return NodeWork::start(env, std::move(task));
  return Mailbox::of(env).start(env, std::move(task));
}

}  // namespace xb
