// The two ways in from JavaScript: run(program, length, buffers) and runAsync with the same.
#pragma once

#include <napi.h>

namespace xb {

Napi::Value run_program(const Napi::CallbackInfo& info);

// Must be exported only where can_pin_memory holds.
Napi::Value run_program_async(const Napi::CallbackInfo& info);

}  // namespace xb
