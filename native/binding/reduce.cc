#include "kernels/reduce.h"

#include "binding/registry.h"

namespace xb {

XB_KERNEL(reduce) {
  const ReduceOp op = args.choice("op", ReduceOp::kAll);
  const View source = args.real_view("source");
  const View out = args.output("out");
  require_axes(out, 0, source, 0, out.ndim, "out");
  if (op == ReduceOp::kAny || op == ReduceOp::kAll) require_dtype(source, kBool, "source");
  const ReduceOptions options{op, args.flag("skipna"), args.number("ddof"),
                              args.integer("minCount", 0)};
  return [=] { reduce(source, out, options); };
}

}  // namespace xb
