#include "kernels/fold.h"

#include "binding/registry.h"

namespace xb {
namespace {

struct FoldArguments {
  View source, out;
  FoldOptions options;
};

FoldArguments read_fold(Arguments& args) {
  const View source = args.real_view("source");
  require(source.ndim > 0, ErrorKind::kShape, "source needs at least one dim");
  const View out = args.output("out");
  require(is_real(out.dtype), ErrorKind::kDType, "out must hold real numbers");
  require_ndim(out, source.ndim, "out");
  require_axes(out, 0, source, 0, source.ndim - 1, "out");
  return {source,
          out,
          {args.choice("statistic", Statistic::kLast), args.flag("skipna"), args.number("minCount"),
           args.number("ddof")}};
}

}  // namespace

XB_KERNEL(rolling) {
  const FoldArguments fold = read_fold(args);
  const int64_t window = args.integer("window", 1);
  const int64_t before = args.integer("before", 0, window - 1);
  return [=] { rolling(fold.source, fold.out, window, before, fold.options); };
}

XB_KERNEL(groupReduce) {
  const FoldArguments fold = read_fold(args);
  const View codes = args.view("codes", kInt32, 1);
  require_axes(codes, 0, fold.source, fold.source.ndim - 1, 1, "codes");
  return [=] { group_reduce(fold.source, codes, fold.out, fold.options); };
}

XB_KERNEL(scan) {
  const FoldArguments fold = read_fold(args);
  require_same_shape(fold.out, fold.source, "out");
  const double limit = args.number("limit");
  return [=] { scan(fold.source, fold.out, fold.options, limit); };
}

}  // namespace xb
