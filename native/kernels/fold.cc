#include "kernels/fold.h"

#include "kernels/error.h"
#include "kernels/lanes.h"
#include "runtime/pool.h"
#include "runtime/scratch.h"

namespace xb {
namespace {

// Partial results that stay in the second-level cache.
constexpr int64_t kCachedPartials = 16 * 1024;
// Wide rows keep the prefetcher busy. Rolling fetches ahead itself, and gains more from rows that
// stay in the first-level cache. Tiles that must be transposed are narrower still.
constexpr int64_t kWideTile = 1024, kRollingTile = 256, kNarrowTile = 32;
constexpr int64_t kStagedElements = 8 * 1024;

class State {
 public:
  // The gap keeps the three arrays off the same cache sets.
  explicit State(int64_t count) : each_(ceil_div(count, 8) * 8 + 40), memory_(3 * each_) {}
  Partials partials() const { return {&memory_[0], &memory_[each_], &memory_[2 * each_]}; }

 private:
  int64_t each_;
  Scratch<double> memory_;
};

// Shows the rows of a tile as packed rows of the working type, through a copy only if it must.
class Stage {
 public:
  Stage(const Block& sample, DType working, int64_t rows, int64_t width)
      : working_(working),
        direct_(sample.dtype == working && (sample.column_stride == 1 || width == 1)),
        memory_(direct_ ? 0 : rows * width * kItemSize[working]) {}

  Rows open(const Block& tile, int64_t start, int64_t count, int64_t width) const {
    if (direct_) return {from_row(tile, start).data, tile.row_stride, count};
    return {memory_.data(), width, count};
  }

  Rows read(const Block& tile, int64_t start, int64_t count, int64_t width) const {
    if (!direct_) copy_block(packed(width), from_row(tile, start), count, width);
    return open(tile, start, count, width);
  }

  // Completes writing to the rows that `open` gave.
  void flush(const Block& tile, int64_t start, int64_t count, int64_t width) const {
    if (!direct_) copy_block(from_row(tile, start), packed(width), count, width);
  }

 private:
  static Block from_row(Block block, int64_t row) {
    block.data += row * block.row_stride * kItemSize[block.dtype];
    return block;
  }
  Block packed(int64_t width) const { return {memory_.data(), working_, width, 1}; }

  DType working_;
  bool direct_;
  Scratch<char> memory_;
};

int64_t lane_length(const View& view) { return view.shape[view.ndim - 1]; }

// Tiles that are as wide as suits the layout, given `rows` of partial results for each lane.
LaneTiles cut_tiles(const View& source, const View& out, int64_t rows, int64_t most = kWideTile) {
  const bool along_memory = std::abs(source.strides[source.ndim - 1]) == 1;
  const int64_t fitting = kCachedPartials / rows / 16 * 16;
  const int64_t least = rows > 4 * kCachedPartials ? 1 : 16;
  return {source, out, std::clamp(fitting, least, along_memory ? kNarrowTile : most)};
}

const FoldLoops& loops_for(DType working, Statistic statistic) {
  const FoldKernels& all = active_fold_kernels();
  const auto& table = working == kFloat32 ? all.float32
                      : is_float(working) ? all.float64
                                          : all.int64;
  return table.of[static_cast<int>(statistic)];
}

template <class Loop>
void require_loop(Loop loop) {
  if (!loop) throw Error(ErrorKind::kArgument, "The statistic does not apply here");
}

// Integers stay exact where the result is a sum or product in integers.
DType working_type(const View& source, const View& out, Statistic statistic) {
  const bool whole = !is_float(source.dtype) && !is_float(out.dtype);
  if (whole && statistic <= Statistic::kProd) return out.dtype == kUint64 ? kUint64 : kInt64;
  return source.dtype == kFloat32 && out.dtype == kFloat32 ? kFloat32 : kFloat64;
}

void read_codes(const View& codes, int64_t groups, int32_t* checked) {
  for (int64_t i = 0; i < codes.shape[0]; i++) {
    const int32_t code = checked[i] = codes.as<int32_t>()[i * codes.strides[0]];
    if (code < -1 || code >= groups) throw Error(ErrorKind::kIndex, "A group code is out of range");
  }
}

}  // namespace

void rolling(const View& source, const View& out, int64_t window, int64_t before,
             const FoldOptions& options) {
  const DType working = working_type(source, out, options.statistic);
  const FoldLoops& loops = loops_for(working, options.statistic);
  require_loop(loops.roll);
  if (out.size() == 0) return;
  const int64_t length = lane_length(source), results = lane_length(out);
  // The part of a window that no result finds inside the source need not be walked.
  const int64_t after = std::min(window - 1 - before, length);
  before = std::min(before, results);
  window = before + 1 + after;
  const LaneTiles tiles = cut_tiles(source, out, window, kRollingTile);
  const int64_t widest = tiles.widest();
  const int64_t blocks = std::max<int64_t>(4, 4 * kStagedElements / widest / window);
  const int64_t span = std::min(results, blocks * window), spans = ceil_div(results, span);
  parallel_ranges(tiles.count() * spans, span * widest / 4, [&](int64_t begin, int64_t end) {
    const State state((window + 1) * widest);
    const Stage in(tiles.source(0), working, span + window, widest);
    const Stage to(tiles.out(0), working, span, widest);
    for (int64_t task = begin; task < end; task++) {
      const int64_t tile = task / spans, width = tiles.width(tile);
      const int64_t start = task % spans * span, count = std::min(span, results - start);
      const int64_t low = std::clamp<int64_t>(start - before, 0, length);
      const int64_t high = std::clamp(start + count + after, low, length);
      loops.roll(in.read(tiles.source(tile), low, high - low, width),
                 to.open(tiles.out(tile), start, count, width), width, window,
                 low - (start - before), state.partials(), options);
      to.flush(tiles.out(tile), start, count, width);
    }
  });
}

void group_reduce(const View& source, const View& codes, const View& out,
                  const FoldOptions& options) {
  DType working = working_type(source, out, options.statistic);
  // Results leave as doubles, so float32 need not be widened first.
  if (source.dtype == kFloat32) working = kFloat32;
  const FoldLoops& loops = loops_for(working, options.statistic);
  require_loop(loops.scatter);
  const int64_t length = lane_length(source), groups = lane_length(out);
  const Scratch<int32_t> checked(length);
  read_codes(codes, groups, checked.data());
  if (out.size() == 0) return;
  const LaneTiles tiles = cut_tiles(source, out, groups);
  const int64_t widest = tiles.widest(), span = kStagedElements / widest;
  parallel_ranges(tiles.count(), (length + groups) * widest, [&](int64_t begin, int64_t end) {
    const State state(groups * widest);
    const Partials partials = state.partials();
    const Stage in(tiles.source(0), working, span, widest);
    for (int64_t tile = begin; tile < end; tile++) {
      const int64_t width = tiles.width(tile);
      loops.clear(partials, groups * width);
      for (int64_t start = 0; start < length; start += span) {
        const Rows rows = in.read(tiles.source(tile), start, std::min(span, length - start), width);
        loops.scatter(rows, &checked[start], width, partials, options);
      }
      loops.finish(partials, groups * width, options);
      const DType wide = is_float(working) ? kFloat64 : working;
      copy_block(tiles.out(tile), {static_cast<char*>(partials.value), wide, width, 1}, groups,
                 width);
    }
  });
}

void scan(const View& source, const View& out, const FoldOptions& options, double limit) {
  const DType working = working_type(source, out, options.statistic);
  const FoldLoops& loops = loops_for(working, options.statistic);
  require_loop(loops.scan);
  if (out.size() == 0) return;
  const LaneTiles tiles = cut_tiles(source, out, 1);
  const int64_t length = lane_length(source);
  const int64_t widest = tiles.widest(), span = kStagedElements / widest;
  parallel_ranges(tiles.count(), length * widest, [&](int64_t begin, int64_t end) {
    const State state(widest);
    const Stage in(tiles.source(0), working, span, widest), to(tiles.out(0), working, span, widest);
    for (int64_t tile = begin; tile < end; tile++) {
      const int64_t width = tiles.width(tile);
      loops.clear(state.partials(), width);
      for (int64_t start = 0; start < length; start += span) {
        const int64_t count = std::min(span, length - start);
        loops.scan(in.read(tiles.source(tile), start, count, width),
                   to.open(tiles.out(tile), start, count, width), width, state.partials(), options,
                   limit);
        to.flush(tiles.out(tile), start, count, width);
      }
    }
  });
}

}  // namespace xb
