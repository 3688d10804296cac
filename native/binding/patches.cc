#include "binding/registry.h"
#include "kernels/gather.h"
#include "kernels/overlap_add.h"
#include "kernels/permutation.h"

namespace xb {
namespace {

constexpr size_t kAxisFields = 8;

std::vector<WindowAxis> read_axes(Arguments& args) {
  const std::vector<int64_t> fields = args.integers("axes");
  require(fields.size() % kAxisFields == 0 && fields.size() / kAxisFields < kMaxDims,
          ErrorKind::kArgument, "axes must hold eight numbers for each axis");
  std::vector<WindowAxis> axes;
  for (size_t i = 0; i < fields.size(); i += kAxisFields) {
    const int64_t* f = &fields[i];
    require(f[7] >= 0 && f[7] <= static_cast<int>(Beyond::kWrap), ErrorKind::kArgument,
            "An axis has an unknown kind of padding");
    const WindowAxis axis{f[0], f[1], f[2], f[3], f[4], f[5], f[6], static_cast<Beyond>(f[7])};
    require(axis.size >= 0 && axis.length >= (axis.size > 0) && axis.stride >= 0 &&
                axis.count >= 1 && axis.divisor >= 1 &&
                static_cast<double>(axis.count - 1) * static_cast<double>(axis.stride) <= 0x1p53,
            ErrorKind::kArgument, "An axis has impossible windows");
    axes.push_back(axis);
  }
  return axes;
}

PatchList read_patches(Arguments& args) {
  std::vector<WindowAxis> axes = read_axes(args);
  return {std::move(axes), args.view("indices", kFloat64, 1)};
}

std::vector<TileAxis> read_cuts(Arguments& args, int ndim) {
  std::vector<TileAxis> cuts;
  double tiles = 1;
  for (int a = 0; a < ndim; a++) {
    cuts.emplace_back(args.view("bounds", kFloat64, 1));
    tiles *= static_cast<double>(cuts.back().count());
    require(tiles >= 1 && tiles <= 0x1p53, ErrorKind::kShape, "Too few or too many tile bounds");
  }
  return cuts;
}

// Whether the axes of `view` from `first` on are as long as the windows.
bool holds_windows(const View& view, int first, const PatchList& patches) {
  bool holds = view.ndim == first + patches.ndim();
  for (int a = 0; holds && a < patches.ndim(); a++) {
    holds = view.shape[first + a] == patches.axes[a].size;
  }
  return holds;
}

void require_batch(const View& view, const PatchList& patches) {
  require(holds_windows(view, 1, patches) && view.shape[0] == patches.count(), ErrorKind::kShape,
          "A batch must hold one window for each patch");
}

// Whether the last `count` axes are packed in C order.
bool is_packed(const View& view, int count) {
  if (view.size() == 0) return true;
  for (int64_t a = view.ndim - 1, stride = 1; a >= view.ndim - count; stride *= view.shape[a--]) {
    if (view.shape[a] > 1 && view.strides[a] != stride) return false;
  }
  return true;
}

Orientations read_orientations(Arguments& args, const PatchList& patches) {
  Orientations turns{};
  if (args.absent()) return turns;
  turns.codes = args.view("orientations", kUint8, 1);
  require_axes(turns.codes, 0, patches.numbers, 0, 1, "orientations");
  turns.flipped = args.integers("flipped", 0, patches.ndim() - 1);
  turns.swapped = args.integers("swapped", 0, patches.ndim() - 1);
  const std::vector<int64_t>& pair = turns.swapped;
  require(turns.flipped.size() <= 7, ErrorKind::kArgument, "At most 7 axes can be flipped");
  require(pair.empty() ||
              (pair.size() == 2 && patches.axes[pair[0]].size == patches.axes[pair[1]].size),
          ErrorKind::kShape, "A turn needs two axes of one size");
  return turns;
}

GatherVariable read_variable(Arguments& args, const PatchList& patches) {
  GatherVariable variable;
  variable.out = args.output("out");
  require_batch(variable.out, patches);
  require(is_real(variable.out.dtype), ErrorKind::kDType, "A batch must hold real numbers");
  variable.rescale = {args.number("center"), args.number("scale"), args.number("fill")};
  variable.streams = args.flag("streams");
  variable.tile_numbers = {0};
  if (!args.absent()) {
    variable.tile_numbers = args.integers("tiles", 0);
    variable.cuts = read_cuts(args, patches.ndim());
  }
  for (size_t i = 0; i < variable.tile_numbers.size(); i++) {
    const View& tile = variable.tiles.emplace_back(args.real_view("source"));
    require_ndim(tile, patches.ndim(), "source");
    require_dtype(tile, variable.tiles[0].dtype, "source");
    for (int a = 0; variable.cuts.empty() && a < tile.ndim; a++) {
      require(tile.shape[a] == patches.axes[a].length, ErrorKind::kShape,
              "The source does not have the shape that the patches were cut from");
    }
  }
  return variable;
}

void check_overlap_add(const OverlapAdd& job) {
  const size_t ndim = job.patches.axes.size();
  require(ndim > 0 && job.crop.size() == ndim && job.origin.size() == ndim, ErrorKind::kShape,
          "crop and origin need one number for each axis");
  for (const WindowAxis& axis : job.patches.axes) {
    require(axis.beyond == Beyond::kConstant || axis.beyond == Beyond::kWrap, ErrorKind::kArgument,
            "Padding cannot be added back");
  }
  require_ndim(job.sums, static_cast<int>(ndim), "sums");
  require_batch(job.values, job.patches);
  require(holds_windows(job.weights, 0, job.patches), ErrorKind::kShape,
          "weights must have the shape of a window");
  require(
      is_float(job.sums.dtype) && is_float(job.values.dtype) && job.values.dtype <= job.sums.dtype,
      ErrorKind::kDType, "values must be floats no wider than the sums");
  require_dtype(job.weights, job.sums.dtype, "weights");
  if (job.totals) require_same_shape(*job.totals, job.sums, "totals");
  require(is_packed(job.values, 1) && is_packed(job.weights, 1) &&
              is_packed(job.sums, job.sums.ndim) &&
              (!job.totals || is_packed(*job.totals, job.sums.ndim)),
          ErrorKind::kShape, "The sums, and the rows of values and weights, must be packed");
}

}  // namespace

XB_KERNEL(gatherPatches) {
  Gather job;
  job.patches = read_patches(args);
  job.orientations = read_orientations(args, job.patches);
  job.padding = args.number("padding");
  do {
    job.variables.push_back(read_variable(args, job.patches));
  } while (args.has_more());
  return [job = std::move(job)] { gather_patches(job); };
}

XB_KERNEL(countTiles) {
  const PatchList patches = read_patches(args);
  const std::vector<TileAxis> cuts = read_cuts(args, patches.ndim());
  const View out = args.output("out", kFloat64, 2);
  require(out.shape[1] == 2, ErrorKind::kShape, "out must have two columns");
  return [=] { return count_tiles(patches, cuts, out); };
}

XB_KERNEL(permute) {
  const View out = args.output("out", kFloat64, 1);
  const int64_t first = args.integer("first", 0), length = args.integer("length", 1);
  const std::vector<int64_t> keys = args.integers("keys", 0, UINT32_MAX);
  std::optional<View> list;
  if (!args.absent()) list = args.view("list", kFloat64, 1);
  require(first + out.shape[0] <= length && (!list || list->shape[0] == length), ErrorKind::kIndex,
          "The positions and the list must fit the length of the order");
  require(keys.size() % 2 == 0, ErrorKind::kArgument, "keys must come in pairs");
  return [=] { permute(out, first, length, {keys.begin(), keys.end()}, list); };
}

XB_KERNEL(sumWindows) {
  const std::vector<WindowAxis> axes = read_axes(args);
  const View cells = args.view("cells", kFloat64, 3);
  const View out = args.output("out", kFloat64, 3);
  require(axes.size() == 1, ErrorKind::kArgument, "Expected one axis");
  const WindowAxis axis = axes[0];
  require(axis.size > 0 && axis.start(0) >= 0 &&
              axis.start(axis.count - 1) + axis.size <= axis.length &&
              cells.shape[1] == axis.length && out.shape[1] == axis.count &&
              out.shape[0] == cells.shape[0] && out.shape[2] == cells.shape[2] &&
              is_packed(cells, 3) && is_packed(out, 3),
          ErrorKind::kShape, "The windows must lie inside packed cells, with one sum for each");
  return [=] { sum_windows(cells, axis, out); };
}

XB_KERNEL(overlapAdd) {
  OverlapAdd job;
  job.patches = read_patches(args);
  job.crop = args.integers("crop", 0);
  job.origin = args.integers("origin", 0);
  job.values = args.view("values");
  job.weights = args.view("weights");
  job.sums = args.output("sums");
  if (!args.absent()) job.totals = args.output("totals", job.sums.dtype);
  check_overlap_add(job);
  return [job = std::move(job)] { overlap_add(job); };
}

XB_KERNEL(divideByWeights) {
  const View sums = args.view("sums");
  const View a = args.real_view("weights"), b = args.real_view("weights");
  const View out = args.output("out");
  require(is_float(sums.dtype), ErrorKind::kDType, "sums must be floats");
  for (const View* view : {&a, &b, &out}) require_same_shape(*view, sums, "weights");
  return [=] { divide_by_weights(sums, a, b, out); };
}

}  // namespace xb
