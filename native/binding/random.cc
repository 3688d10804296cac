#include "kernels/random.h"

#include "binding/registry.h"

namespace xb {

XB_KERNEL(randomUniform) {
  const View out = args.output("out");
  const int64_t seed = args.integer("seed");
  const int64_t first = args.integer("first", 0);
  const std::vector<int64_t> steps = args.integers("steps", 0);
  require(out.dtype == kFloat32 || out.dtype == kFloat64, ErrorKind::kDType,
          "out must be float32 or float64");
  require(steps.size() == static_cast<size_t>(out.ndim), ErrorKind::kShape,
          "steps must have one entry for each axis of out");
  for (int axis = 0; axis < out.ndim; axis++) {
    require(static_cast<double>(steps[axis]) * static_cast<double>(out.shape[axis]) < 0x1p56,
            ErrorKind::kArgument, "steps are too large");
  }
  return [=] { random_uniform(out, static_cast<uint64_t>(seed), first, steps); };
}

}  // namespace xb
