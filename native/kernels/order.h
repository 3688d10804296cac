// Kernels that order each lane: the last axis of their source.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/view.h"

namespace xb {

// In the order of RANK_METHODS in lib/nd/order.ts. kPositions is argsort.
enum class Ranking { kAverage, kMin, kMax, kDense, kOrdinal, kPositions };

// `out` has the shape of `source`, and is int64 for kPositions, else float64.
void rank(const View& source, const View& out, Ranking ranking, bool pct);

// In the order of QUANTILE_METHODS in lib/nd/order.ts.
enum class Interpolation { kLinear, kLower, kHigher, kNearest, kMidpoint };

// The last axis of the float64 `out` follows `shares`.
void quantile(const View& source, const View& out, const std::vector<double>& shares,
              Interpolation interpolation, bool skipna);

// All three views are 1-D; `out` is int64.
void search_sorted(const View& sorted, const View& values, const View& out, bool right);

// The narrowest of float32, float64, int64 and uint64 that holds `dtype` exactly.
static constexpr DType exact_type(DType dtype) {
  if (kItemSize[dtype] <= 2) return kFloat32;
  return dtype == kInt32 || dtype == kUint32 ? kFloat64 : dtype;
}

}  // namespace xb
