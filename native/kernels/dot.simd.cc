#include "kernels/dot.h"
#include "simd/vec.h"

namespace xb::XB_TARGET {
namespace {

using Doubles = Vec<double>;

template <class V>
XB_INLINE void add(V& total, V& weight_sum, V value, V weight, V instead_of_nan) {
  total += value == value ? value * weight : instead_of_nan;
  weight_sum += value == value ? weight : V{};
}

void add_run(double* total, double* weight_sum, const double* values, const double* weights,
             int64_t length, bool skipna) {
  constexpr int kStep = kLanes<double>;
  const Doubles instead = splat(skipna ? 0 : kNaN<double>);
  // Two chains of additions overlap.
  Doubles totals[2] = {}, sums[2] = {};
  int64_t at = 0;
  for (; at + 2 * kStep <= length; at += 2 * kStep) {
    add(totals[0], sums[0], load(values + at), load(weights + at), instead);
    add(totals[1], sums[1], load(values + at + kStep), load(weights + at + kStep), instead);
  }
  for (; at < length; at += kStep) {
    const int64_t count = lesser<int64_t>(length - at, kStep);
    add(totals[0], sums[0], load_first(values + at, count, 0.0),
        load_first(weights + at, count, 0.0), instead);
  }
  *total += sum_lanes<double>(totals[0] + totals[1]);
  *weight_sum += sum_lanes<double>(sums[0] + sums[1]);
}

void add_row(double* totals, double* weight_sums, const double* values, const double* weights,
             int64_t width, bool skipna) {
  const double instead = skipna ? 0 : kNaN<double>;
  XB_INDEPENDENT
  for (int64_t c = 0; c < width; c++)
    add(totals[c], weight_sums[c], values[c], weights[c], instead);
}

}  // namespace

constexpr DotKernels dot_kernels = {add_run, add_row};

}  // namespace xb::XB_TARGET
