#include "kernels/dot.h"

#include "binding/registry.h"

namespace xb {

XB_KERNEL(dot) {
  const View values = args.real_view("values");
  const View weights = args.real_view("weights");
  require_same_shape(weights, values, "weights");
  const View totals = args.output("totals", kFloat64);
  require_axes(totals, 0, values, 0, totals.ndim, "totals");
  const View weight_sums = args.output("weightSums", kFloat64);
  require_same_shape(weight_sums, totals, "weightSums");
  for (int axis = 0; axis < totals.ndim; axis++) {
    require(weight_sums.strides[axis] == totals.strides[axis], ErrorKind::kShape,
            "weightSums must have the strides of totals");
  }
  const bool skipna = args.flag("skipna");
  return [=] { dot(values, weights, totals, weight_sums, skipna); };
}

}  // namespace xb
