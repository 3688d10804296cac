// Sums of products in float64, without storing the products.
#pragma once

#include <cstdint>

#include "kernels/view.h"
#include "runtime/target.h"

namespace xb {

// Sums values * weights, which have one shape, over the axes past those of `totals`. With `skipna`,
// values that are NaN are left out. `weight_sums` adds up the weights of the values that are not
// NaN. Both outputs hold float64 and have one layout.
void dot(const View& values, const View& weights, const View& totals, const View& weight_sums,
         bool skipna);

struct DotKernels {
  // Adds the sums of one run to one result.
  void (*add_run)(double* total, double* weight_sum, const double* values, const double* weights,
                  int64_t length, bool skipna);
  // Adds element j to result j.
  void (*add_row)(double* totals, double* weight_sums, const double* values, const double* weights,
                  int64_t width, bool skipna);
};
XB_DECLARE_KERNELS(DotKernels, dot_kernels)

}  // namespace xb
