#include "kernels/points.h"

#include "binding/registry.h"

namespace xb {
namespace {

std::vector<View> read_positions(Arguments& args, const View& array, const View& points) {
  std::vector<View> positions;
  do {
    positions.push_back(args.view("positions", kInt64, 1));
    require_axes(positions.back(), 0, points, 0, 1, "positions");
  } while (args.has_more());
  require(positions.size() <= static_cast<size_t>(array.ndim), ErrorKind::kShape,
          "There are more lists of positions than axes");
  const int indexed = static_cast<int>(positions.size());
  require_dtype(points, array.dtype, "points");
  require_ndim(points, array.ndim - indexed + 1, "points");
  require_axes(points, 1, array, indexed, array.ndim - indexed, "points");
  return positions;
}

}  // namespace

XB_KERNEL(take) {
  const View array = args.view("array");
  const View points = args.output("out");
  const bool skip_absent = args.flag("skipAbsent");
  const std::vector<View> positions = read_positions(args, array, points);
  return [=] { take(array, positions, points, skip_absent); };
}

XB_KERNEL(put) {
  const View array = args.output("out");
  const View points = args.view("values");
  const std::vector<View> positions = read_positions(args, array, points);
  return [=] { put(array, positions, points); };
}

XB_KERNEL(nonzero) {
  const View mask = args.view("mask", kBool, 1);
  const View out = args.output("out", kInt64, 1);
  return [=] { nonzero(mask, out); };
}

XB_KERNEL(sequence) {
  const View out = args.output("out", kInt64, 1);
  const int64_t start = args.integer("start");
  const int64_t step = args.integer("step");
  return [=] { sequence(out, start, step); };
}

}  // namespace xb
