// Background threads that take jobs in order. There are at most thread_count() at work, so jobs do
// not fight over cores, and none waits behind the file and network calls in libuv's four threads.
#pragma once

#include <functional>

namespace xb {

// `job` must not throw, nor wait for another job. Throws if there is no thread to run it.
void enqueue(std::function<void()> job);

}  // namespace xb
