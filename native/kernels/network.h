// Sorts many short lanes at once. Each lane takes one slot of a vector, and a fixed network of
// compare-and-swap steps sorts them all with no branch and no shuffle.
#pragma once

#include <cstdint>

#include "kernels/block.h"
#include "kernels/order.h"
#include "runtime/target.h"

namespace xb {

// A network's cost for each element grows with the square of the logarithm; radix sort wins above
// this.
constexpr int64_t kLongestNetwork = 8192;

// Working memory that the kernels need, in bytes.
static constexpr int64_t network_bytes(int64_t length) { return (length + 16) * 4 * 64; }

// In both, `from` has `length` packed rows of `width` lanes, and may not be `to`. Rows of `to` are
// `kNetworkWidth` apart.
constexpr int64_t kNetworkWidth = 64;

struct NetworkKernels {
  // Takes float32, float64, int64 or uint64. Positions come out as doubles too.
  void (*rank)(const Block& from, int64_t length, int64_t width, Ranking ranking, bool pct,
               double* to, void* memory);
  // Takes float32 or float64, and writes the same. `present` gets how many of each lane are not
  // NaN; they come first.
  void (*sort)(const Block& from, int64_t length, int64_t width, void* to, int64_t* present,
               void* memory);
};
XB_DECLARE_KERNELS(NetworkKernels, network_kernels)

}  // namespace xb
