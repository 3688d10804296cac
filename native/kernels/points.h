// Reading and writing at listed positions.
#pragma once

#include <vector>

#include "kernels/view.h"

namespace xb {

// `positions[k]` indexes axis k of `array`. The first axis of `points` counts the positions, and
// its others match the rest of the array's. Negative positions count from the end, but with
// `skip_absent` a position of -1 leaves its point as it is.
void take(const View& array, const std::vector<View>& positions, const View& points,
          bool skip_absent);
void put(const View& array, const std::vector<View>& positions, const View& points);

// Fills the int64 `out` with the positions of the true elements of `mask`.
void nonzero(const View& mask, const View& out);

// Fills the int64 `out` with `start, start + step, ...`.
void sequence(const View& out, int64_t start, int64_t step);

}  // namespace xb
