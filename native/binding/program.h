// The ways in from JavaScript. Each takes a program, its length and its buffers.
#pragma once

#include <napi.h>

namespace xb {

Napi::Value run_program(const Napi::CallbackInfo& info);

// These must be exported only where can_pin_memory holds.
Napi::Value run_program_async(const Napi::CallbackInfo& info);
// Also takes a function, which it calls while the program runs on a background thread.
Napi::Value run_program_beside(const Napi::CallbackInfo& info);

}  // namespace xb
