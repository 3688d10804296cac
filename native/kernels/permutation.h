// A keyed order of the numbers below a length, any part of which can be computed alone.
//
// A number is seen as a cell of a near-square table. Each round shifts its row by a hash of its
// column, or its column by a hash of its row, which can be undone and so loses no cell.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "kernels/view.h"
#include "runtime/target.h"

namespace xb {

struct PermutationKernels {
  // moved[i] = (moved[i] + a hash of by[i] and the key) mod size.
  void (*shift)(uint32_t* moved, const uint32_t* by, int64_t count, uint32_t key, uint32_t size);
};
XB_DECLARE_KERNELS(PermutationKernels, permutation_kernels)

// Fills float64 `out` with the numbers from position `first` on, or with `list` at those numbers.
void permute(const View& out, int64_t first, int64_t length, const std::vector<uint32_t>& keys,
             const std::optional<View>& list);

}  // namespace xb
