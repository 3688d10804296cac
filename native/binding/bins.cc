#include "kernels/bins.h"

#include "binding/registry.h"

namespace xb {

XB_KERNEL(binCodes) {
  const View values = args.real_view("values");
  const View out = args.output("out", kInt32);
  require_same_shape(out, values, "out");
  const std::vector<double> edges = args.numbers("edges");
  require(edges.size() >= 2 && edges.size() <= INT32_MAX, ErrorKind::kArgument,
          "Bins need at least two edges");
  for (size_t i = 1; i < edges.size(); i++) {
    require(edges[i - 1] < edges[i], ErrorKind::kArgument, "The edges of bins must increase");
  }
  const bool right = args.flag("right");
  const bool closed = args.flag("closed");
  return [=] { bin_codes(values, out, edges, right, closed); };
}

}  // namespace xb
