#include "kernels/order.h"

#include "binding/registry.h"

namespace xb {
namespace {

View lanes(Arguments& args) {
  const View source = args.real_view("source");
  require(source.ndim > 0, ErrorKind::kShape, "source needs at least one dim");
  return source;
}

}  // namespace

XB_KERNEL(rank) {
  const View source = lanes(args);
  const View out = args.output("out", kFloat64);
  require_same_shape(out, source, "out");
  const Ranking ranking = args.choice("method", Ranking::kOrdinal);
  const bool pct = args.flag("pct");
  return [=] { rank(source, out, ranking, pct); };
}

XB_KERNEL(argsort) {
  const View source = lanes(args);
  const View out = args.output("out", kInt64);
  require_same_shape(out, source, "out");
  return [=] { rank(source, out, Ranking::kPositions, false); };
}

XB_KERNEL(quantile) {
  const View source = lanes(args);
  const View out = args.output("out", kFloat64, source.ndim);
  require_axes(out, 0, source, 0, source.ndim - 1, "out");
  const std::vector<double> shares = args.numbers("q");
  require(static_cast<int64_t>(shares.size()) == out.shape[out.ndim - 1], ErrorKind::kShape,
          "The last axis of out must be as long as q");
  for (const double share : shares) {
    require(share >= 0 && share <= 1, ErrorKind::kArgument, "q must be from 0 to 1");
  }
  const Interpolation interpolation = args.choice("method", Interpolation::kMidpoint);
  const bool skipna = args.flag("skipna");
  return [=] { quantile(source, out, shares, interpolation, skipna); };
}

XB_KERNEL(searchSorted) {
  const View sorted = args.real_view("sorted");
  require_ndim(sorted, 1, "sorted");
  const View values = args.view("values", sorted.dtype, 1);
  const View out = args.output("out", kInt64, 1);
  require_same_shape(out, values, "out");
  const bool right = args.flag("right");
  return [=] { search_sorted(sorted, values, out, right); };
}

}  // namespace xb
