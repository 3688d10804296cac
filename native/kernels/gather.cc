// A task takes a slab of the window, small enough for the cache, from a group of samples. It copies
// the raw cells, then casts, rescales, pads and turns them while they are hot. Each step that has
// nothing to do shares its memory with the next, so a plain batch is one copy.
#include "kernels/gather.h"

#include <cmath>

#include "kernels/block.h"
#include "kernels/loop.h"
#include "kernels/slabs.h"
#include "runtime/pool.h"
#include "runtime/scratch.h"

namespace xb {
namespace {

constexpr int64_t kMaxGroup = 256;
// A slab this small is copied cell by cell from a table when its rows are not packed.
constexpr int64_t kFewCells = 128;

// `loop` has the strides of `to`, then those of `from`.
void copy_box(char* to, DType to_type, char* from, DType from_type, Loop& loop) {
  loop.follow_memory();
  const Axis columns = loop.remove_innermost();
  int across = loop.count() - 1;
  for (int i = 0; i < loop.count(); i++) across = loop.axis(i).strides[1] == 1 ? i : across;
  const Axis rows = loop.remove(across);
  for (int64_t i = 0, count = loop.size(); i < count; i++) {
    const Offsets at = loop.locate(i);
    copy_block(
        {to + at[0] * kItemSize[to_type], to_type, rows.strides[0], columns.strides[0]},
        {from + at[1] * kItemSize[from_type], from_type, rows.strides[1], columns.strides[1]},
        rows.size, columns.size);
  }
}

// What is worked out once for a variable.
struct Plan {
  Plan(const Gather& job, const GatherVariable& given, const Slab& full) : variable(given) {
    const View& out = given.out;
    const Rescale& how = given.rescale;
    raw = given.tiles.empty() ? out.dtype : given.tiles[0].dtype;
    rescales = how.center != 0 || how.scale != 1 || (is_float(raw) && !std::isnan(how.fill));
    const bool narrow = out.dtype == kFloat32 && (raw == kFloat32 || kItemSize[raw] <= 2);
    working = !rescales ? out.dtype : narrow ? kFloat32 : kFloat64;
    padding = std::isnan(job.padding) ? how.fill : (job.padding - how.center) * how.scale;
    if (std::isnan(padding) && !is_float(out.dtype)) padding = 0;
    in_place = working == out.dtype && !job.orientations.any();
    for (int64_t a = out.ndim - 1, packed = 1; a > 0; packed *= out.shape[a--]) {
      in_place = in_place && (out.shape[a] == 1 || out.strides[a] == packed);
    }
    if (!given.tiles.empty()) list_rows(given.tiles[0], full);
    streams = given.streams && in_place && !rescales && raw == working;
  }

  void list_rows(const View& tile, const Slab& full) {
    Loop loop;
    for (int a = 0; a < tile.ndim; a++) loop.add({full.size[a], {tile.strides[a]}});
    loop.merge();
    if (loop.count() > 0 && loop.axis(loop.count() - 1).strides[0] == 1) {
      row_cells = loop.remove_innermost().size;
    } else if (full.cells > kFewCells) {
      return;
    }
    rows.resize(loop.size());
    for (size_t r = 0; r < rows.size(); r++) rows[r] = loop.locate(r)[0] * kItemSize[raw];
  }

  const GatherVariable& variable;
  DType raw, working;
  bool rescales, in_place, streams;
  double padding;
  // The byte offset of each row of a slab in the first tile. Empty if rows are not packed.
  std::vector<int64_t> rows;
  int64_t row_cells = 1;
};

// One packed slab for each sample of a group.
struct Stage {
  char* data;
  DType dtype;
  int64_t stride;

  char* at(int64_t sample, int64_t cell = 0) const {
    return data + (sample * stride + cell) * kItemSize[dtype];
  }
};

const View& find_tile(const GatherVariable& variable, int64_t number) {
  const std::vector<int64_t>& numbers = variable.tile_numbers;
  const auto found = std::lower_bound(numbers.begin(), numbers.end(), number);
  if (found == numbers.end() || *found != number) {
    throw Error(ErrorKind::kIndex, "A patch needs a tile that was not given");
  }
  return variable.tiles[found - numbers.begin()];
}

class Task {
 public:
  Task(const Gather& job, const Slabs& slabs, int64_t slab, int64_t first, int64_t count)
      : job_(job),
        axes_(job.patches.axes),
        ndim_(job.patches.ndim()),
        packed_(slabs.strides),
        slab_(slabs.at(slab)),
        first_(first),
        count_(count),
        starts_(count * ndim_) {
    int64_t numbers[kMaxGroup];
    for (int64_t s = 0; s < count; s++) numbers[s] = job.patches.number(first + s);
    std::fill_n(inside_, count, true);
    for (int a = 0, ndim = ndim_; a < ndim; a++) {
      const WindowAxis axis = axes_[a];
      const int64_t begin = slab_.begin[a], latest = axis.length - slab_.size[a];
      int64_t* starts = &starts_[a];
      for (int64_t s = 0; s < count; s++) {
        const int64_t start = starts[s * ndim] = axis.start(axis.position(numbers[s])) + begin;
        inside_[s] &= (start >= 0) & (start <= latest);
      }
    }
    all_inside_ = std::find(inside_, inside_ + count, false) == inside_ + count;
  }

  void run(const Plan& plan) {
    const View& out = plan.variable.out;
    const int64_t cells = count_ * slab_.cells;
    const bool casts = plan.raw != plan.working;
    const Scratch<char> working_cells(plan.in_place ? 0 : cells * kItemSize[plan.working]);
    const Scratch<char> raw_cells(casts ? cells * kItemSize[plan.raw] : 0);
    const Stage working = plan.in_place ? Stage{out.at(corner(out)), out.dtype, out.strides[0]}
                                        : Stage{working_cells.data(), plan.working, slab_.cells};
    const Stage raw = casts ? Stage{raw_cells.data(), plan.raw, slab_.cells} : working;
    read(plan, raw);
    if (casts) {
      copy_block({working.data, working.dtype, working.stride, 1},
                 {raw.data, raw.dtype, raw.stride, 1}, count_, slab_.cells);
    }
    if (plan.rescales) rescale(plan, working);
    for (int64_t s = 0; !all_inside_ && s < count_; s++) {
      if (!inside_[s]) pad(plan.padding, working, s);
    }
    if (plan.in_place) return;
    if (!job_.orientations.any()) return place(working, out);
    for (int64_t s = 0; s < count_; s++) place_turned(working, s, out);
  }

 private:
  // Where the group's first slab starts in `out`.
  int64_t corner(const View& out) const {
    int64_t offset = first_ * out.strides[0];
    for (int a = 0; a < ndim_; a++) offset += slab_.begin[a] * out.strides[a + 1];
    return offset;
  }

  // The first cell of a slab that lies in one tile laid out as the first is; else null.
  const char* locate(const GatherVariable& variable, const int64_t* starts) const {
    const View& usual = variable.tiles[0];
    int64_t offset = 0, number = 0, from[kMaxDims];
    if (variable.cuts.empty()) {
      for (int a = 0; a < ndim_; a++) offset += starts[a] * usual.strides[a];
      return usual.at(offset);
    }
    for (int a = 0; a < ndim_; a++) {
      const Run run = variable.cuts[a].cut({0, slab_.size[a], starts[a], 1});
      if (run.count < slab_.size[a]) return nullptr;
      number = number * variable.cuts[a].count() + run.tile;
      from[a] = run.from;
    }
    const View& tile = find_tile(variable, number);
    for (int a = 0; a < ndim_; a++) {
      if (from[a] + slab_.size[a] > tile.shape[a]) return nullptr;
      if (slab_.size[a] > 1 && tile.strides[a] != usual.strides[a]) return nullptr;
      offset += from[a] * tile.strides[a];
    }
    return tile.at(offset);
  }

  // The usual case: every slab lies inside an array that is whole.
  void locate_all(const View& array, const Stage& raw, RowCopy* copies) {
    const int64_t count = count_, ndim = ndim_, item = kItemSize[raw.dtype];
    if (!located_ || !std::equal(array.strides, array.strides + ndim, located_->strides)) {
      std::fill_n(offsets_, count, 0);
      for (int64_t a = 0; a < ndim; a++) {
        const int64_t stride = array.strides[a], *starts = &starts_[a];
        for (int64_t s = 0; s < count; s++) offsets_[s] += starts[s * ndim] * stride;
      }
      located_ = &array;
    }
    char *const to = raw.data, *const from = array.data;
    const int64_t step = raw.stride * item;
    for (int64_t s = 0; s < count; s++) copies[s] = {to + s * step, from + offsets_[s] * item};
  }

  void read(const Plan& plan, const Stage& raw) {
    const GatherVariable& variable = plan.variable;
    RowCopy copies[kMaxGroup];
    int64_t plain = 0;
    if (all_inside_ && variable.cuts.empty() && !plan.rows.empty()) {
      locate_all(variable.tiles[0], raw, copies);
      plain = count_;
    }
    for (int64_t s = plain; s < count_; s++) {
      const bool listed = inside_[s] && !plan.rows.empty();
      if (const char* from = listed ? locate(variable, &starts_[s * ndim_]) : nullptr) {
        copies[plain++] = {raw.at(s), from};
      } else {
        read_boxes(variable, raw, s);
      }
    }
    // The last slab of a window has fewer rows than the others, or else one shorter row.
    const int64_t row_cells = std::min(plan.row_cells, slab_.cells), item = kItemSize[raw.dtype];
    const int64_t bytes = row_cells * item;
    const bool aligned =
        (reinterpret_cast<intptr_t>(raw.data) | raw.stride * item | bytes) % kStreamBytes == 0;
    const PatchKernels& kernels = active_patch_kernels();
    const CopyRows copy =
        plan.streams && aligned && bytes >= 64 ? kernels.stream_rows : kernels.copy_rows;
    copy(copies, plain, plan.rows.data(), slab_.cells / row_cells, bytes);
  }

  void cut_into_boxes(int64_t sample, const TileAxis* cuts) {
    boxes_.clear();
    for (int a = 0; a < ndim_; a++) {
      boxes_.add_axis(axes_[a], starts_[sample * ndim_ + a], 0, slab_.size[a],
                      cuts == nullptr ? nullptr : cuts + a);
    }
  }

  void read_boxes(const GatherVariable& variable, const Stage& raw, int64_t sample) {
    const bool tiled = !variable.cuts.empty();
    cut_into_boxes(sample, tiled ? variable.cuts.data() : nullptr);
    boxes_.for_each([&](const Run* const* box) {
      int64_t number = 0, to = 0, from = 0;
      for (int a = 0; a < ndim_; a++) {
        if (box[a]->is_outside()) return;
        if (tiled) number = number * variable.cuts[a].count() + box[a]->tile;
      }
      const View& tile = find_tile(variable, number);
      Loop loop;
      for (int a = 0; a < ndim_; a++) {
        const Run& run = *box[a];
        if (run.from + (run.step > 0 ? run.count : 1) > tile.shape[a]) {
          throw Error(ErrorKind::kShape, "A tile is smaller than its bounds say");
        }
        loop.add({run.count, {packed_[a], run.step * tile.strides[a]}});
        to += run.at * packed_[a];
        from += run.from * tile.strides[a];
      }
      copy_box(raw.at(sample, to), raw.dtype, tile.at(from), tile.dtype, loop);
    });
  }

  void rescale(const Plan& plan, const Stage& stage) const {
    const auto apply = active_patch_kernels().rescale[stage.dtype == kFloat64];
    const Rescale& how = plan.variable.rescale;
    if (stage.stride == slab_.cells) return apply(stage.data, count_ * slab_.cells, how);
    for (int64_t s = 0; s < count_; s++) apply(stage.at(s), slab_.cells, how);
  }

  void pad(double value, const Stage& stage, int64_t sample) {
    cut_into_boxes(sample, nullptr);
    boxes_.for_each([&](const Run* const* box) {
      if (std::none_of(box, box + ndim_, [](const Run* run) { return run->is_outside(); })) return;
      Loop loop;
      int64_t to = 0;
      for (int a = 0; a < ndim_; a++) {
        loop.add({box[a]->count, {packed_[a], 0}});
        to += box[a]->at * packed_[a];
      }
      copy_box(stage.at(sample, to), stage.dtype, reinterpret_cast<char*>(&value), kFloat64, loop);
    });
  }

  void place(const Stage& stage, const View& out) const {
    Loop loop;
    loop.add({count_, {out.strides[0], stage.stride}});
    for (int a = 0; a < ndim_; a++) loop.add({slab_.size[a], {out.strides[a + 1], packed_[a]}});
    copy_box(out.at(corner(out)), out.dtype, stage.data, stage.dtype, loop);
  }

  void place_turned(const Stage& stage, int64_t sample, const View& out) const {
    const auto& [flipped, swapped, codes] = job_.orientations;
    const unsigned code = codes.as<uint8_t>()[(first_ + sample) * codes.strides[0]];
    int64_t strides[kMaxDims], offset = (first_ + sample) * out.strides[0];
    std::copy_n(out.strides + 1, ndim_, strides);
    if (code >> 7 != 0 && !swapped.empty()) std::swap(strides[swapped[0]], strides[swapped[1]]);
    for (size_t bit = 0; bit < flipped.size(); bit++) {
      if ((code >> bit & 1) == 0) continue;
      offset += (axes_[flipped[bit]].size - 1) * strides[flipped[bit]];
      strides[flipped[bit]] *= -1;
    }
    Loop loop;
    for (int a = 0; a < ndim_; a++) {
      loop.add({slab_.size[a], {strides[a], packed_[a]}});
      offset += slab_.begin[a] * strides[a];
    }
    copy_box(out.at(offset), out.dtype, stage.at(sample), stage.dtype, loop);
  }

  const Gather& job_;
  const std::vector<WindowAxis>& axes_;
  const int ndim_;
  const int64_t* const packed_;
  const Slab slab_;
  const int64_t first_, count_;
  // Of the slab in the array, for each sample and axis.
  const Scratch<int64_t> starts_;
  bool inside_[kMaxGroup], all_inside_;
  // Where the slabs start in `located_`, and so in any array with its strides.
  int64_t offsets_[kMaxGroup];
  const View* located_ = nullptr;
  Boxes boxes_;
};

}  // namespace

void gather_patches(const Gather& job) {
  if (job.variables[0].out.size() == 0) return;
  const Slabs slabs(job.patches.axes);
  const Slab full = slabs.at(0);
  std::vector<Plan> plans;
  for (const GatherVariable& variable : job.variables) plans.emplace_back(job, variable, full);
  const int64_t samples = job.patches.count();
  const int64_t group = std::clamp<int64_t>(kSlabCells / full.cells, 1, kMaxGroup);
  // Scattered cells cost several times what a plain loop's do.
  const int64_t cost = 4 * group * full.cells * static_cast<int64_t>(plans.size());
  parallel_ranges(ceil_div(samples, group) * slabs.count, cost, [&](int64_t begin, int64_t end) {
    for (int64_t index = begin; index < end; index++) {
      const int64_t first = index / slabs.count * group;
      Task task(job, slabs, index % slabs.count, first, std::min(group, samples - first));
      for (const Plan& plan : plans) task.run(plan);
    }
  });
}

}  // namespace xb
