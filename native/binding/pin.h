#pragma once

#include <node_api.h>

#include <memory>

namespace xb {

// Whether pin_memory works in this runtime. Where it does not, kernels stay on the calling thread.
bool can_pin_memory(napi_env env);

// False in a worker, and where that cannot be told.
bool is_main_thread(napi_env env);

// Shares ownership of an ArrayBuffer's memory. A Node-API reference keeps only the object alive: if
// the caller transfers the buffer, its memory goes with the new owner and may be freed.
std::shared_ptr<void> pin_memory(napi_value array_buffer);

}  // namespace xb
