// Adds weighted patches onto the array that they were cut from.
#pragma once

#include <optional>
#include <vector>

#include "kernels/patch_grid.h"

namespace xb {

// Every view is packed along its last axis.
struct OverlapAdd {
  PatchList patches;
  // Cells left out at each end of a window, except at an end of the array. One for each axis.
  std::vector<int64_t> crop;
  // Where `sums` starts in the array. Cells outside it are left out.
  std::vector<int64_t> origin;
  // (sample, window), and (window).
  View values, weights;
  View sums;
  // If given, NaN is skipped and the weights that were used are added here. Laid out as `sums`.
  std::optional<View> totals;
};

// Each cell takes its patches in the order of the samples, however the work is split.
void overlap_add(const OverlapAdd& job);

// out = sums / (a * b), for views of one shape.
void divide_by_weights(const View& sums, const View& a, const View& b, const View& out);

}  // namespace xb
