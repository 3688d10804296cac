#pragma once

#include <functional>

namespace xb {

// Runs `job` on a background thread while this one runs `meanwhile`, which must not throw. Returns
// after both, and rethrows what `job` threw. If no thread has started it by then, it runs here.
void run_side_by_side(const std::function<void()>& job, const std::function<void()>& meanwhile);

}  // namespace xb
