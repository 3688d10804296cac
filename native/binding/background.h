// Hands work to the background threads, and its outcome back to the JavaScript thread it came from.
#pragma once

#include <node_api.h>

#include <memory>

namespace xb {

// Made and destroyed on the JavaScript thread. If that ends first, neither step need happen.
class BackgroundTask {
 public:
  virtual ~BackgroundTask() = default;
  // On a background thread.
  virtual void run() noexcept = 0;
  // Then on the JavaScript thread.
  virtual void settle(napi_env env, napi_deferred promise) noexcept = 0;
};

// Returns the promise that the task will settle. The process stays alive until then.
napi_value start_in_background(napi_env env, std::unique_ptr<BackgroundTask> task);

}  // namespace xb
