#include "kernels/reduce.h"

#include <cmath>

#include "kernels/block.h"
#include "kernels/formula.h"
#include "kernels/loop.h"
#include "runtime/pool.h"
#include "runtime/scratch.h"

namespace xb {
namespace {

// Results worked on together. Wide enough that each row read is a few pages long.
constexpr int64_t kTileWidth = 2048;
// With fewer tiles than this, the reduced elements are split into parts too.
constexpr int64_t kWantedTasks = 16;

Accumulator accumulator_for(ReduceOp op) {
  switch (op) {
    case ReduceOp::kSum:
    case ReduceOp::kMean:
      return kTotal;
    case ReduceOp::kProd:
      return kProduct;
    case ReduceOp::kVar:
    case ReduceOp::kStd:
      return kMoments;
    case ReduceOp::kMin:
    case ReduceOp::kAll:
    case ReduceOp::kCount:
      return kLeast;
    case ReduceOp::kArgMin:
      return kFirstLeast;
    case ReduceOp::kArgMax:
      return kFirstGreatest;
    default:
      return kGreatest;
  }
}

DType working_type(ReduceOp op, DType source, DType out) {
  if (is_float(source)) return source;
  const bool fractional = op == ReduceOp::kMean || op == ReduceOp::kVar || op == ReduceOp::kStd;
  const bool grows = op == ReduceOp::kSum || op == ReduceOp::kProd;
  // float32 holds small integers exactly, and has the widest loops.
  if (fractional || (grows && is_float(out))) return kItemSize[source] <= 2 ? kFloat32 : kFloat64;
  if (!grows && kItemSize[source] <= 2) return kFloat32;
  return source == kUint64 ? kUint64 : kInt64;
}

const AccumulatorKernels& kernels_for(Accumulator kind, DType working) {
  const ReduceKernels& all = active_reduce_kernels();
  if (is_float(working)) return (working == kFloat32 ? all.float32 : all.float64).of[kind];
  return (working == kInt64 ? all.int64 : all.uint64).of[kind];
}

class Reduction {
 public:
  Reduction(const View& source, const View& out, const ReduceOptions& options,
            const ReduceExtras& extras)
      : source_(source),
        out_(out),
        options_(options),
        extras_(extras),
        working_(working_type(options.op, source.dtype, out.dtype)),
        kernels_(kernels_for(accumulator_for(options.op), working_)) {
    kept_.add_leading(source, out, out.ndim);
    kept_.follow_memory();
    for (int a = out.ndim; a < source.ndim; a++)
      reduced_.add({source.shape[a], {source.strides[a]}});
    length_ = reduced_.size();
    // Positions count in the caller's order; other results may follow memory.
    if (accumulator_for(options.op) >= kFirstLeast) {
      reduced_.merge();
    } else {
      reduced_.follow_memory();
    }
    run_ = reduced_.remove_innermost();
    choose_direction();
  }

  void run() const {
    const int64_t tiles = kept_.size() * tiles_across_;
    const int64_t tile_cost = width_ * std::max<int64_t>(length_, 1);
    const int64_t parts = std::min({kWantedTasks / tiles, tile_cost / kTaskElements, length_});
    if (parts > 1) return run_in_parts(tiles, parts);
    parallel_ranges(tiles, tile_cost, [&](int64_t begin, int64_t end) {
      const Scratch<double> memory(state_size()), stage(stage_size());
      for (int64_t tile = begin; tile < end; tile++) {
        accumulate(tile, 0, length_, state_in(memory, 0), stage.data());
        finish(tile, state_in(memory, 0));
      }
    });
  }

 private:
  // Either each result reads its own runs, or neighbouring results advance together row by row.
  // Whichever reads memory in order wins, unless its inner loop would be too short.
  void choose_direction() {
    const Axis inner = kept_.count() > 0 ? kept_.axis(kept_.count() - 1) : Axis{};
    const bool runs_are_closer = inner.size == 1 || std::llabs(run_.strides[0]) <= inner.strides[0];
    const bool long_runs = run_.size >= 32, wide_rows = inner.size >= 8;
    const int64_t longest = kept_.count() > 0 ? kept_.axis(kept_.longest()).size : 1;
    by_runs_ = long_runs ? runs_are_closer || !wide_rows : run_.size > longest;
    columns_ = by_runs_ || wide_rows ? kept_.remove_innermost() : kept_.remove(kept_.longest());
    width_ = by_runs_ ? kTaskElements / std::max<int64_t>(length_, 1) : kTileWidth;
    // Rows that must be gathered first should still be in the cache when they are added.
    if (!by_runs_ && columns_.strides[0] != 1) width_ = kTileWidth / 8;
    width_ = std::clamp<int64_t>(width_, 1, std::min(kTileWidth, columns_.size));
    tiles_across_ = ceil_div(columns_.size, width_);
  }

  void run_in_parts(int64_t tiles, int64_t parts) const {
    const Scratch<double> memory(tiles * parts * state_size());
    const int64_t share = ceil_div(length_, parts);
    parallel_for(tiles * parts, [&](int64_t task) {
      const Scratch<double> stage(stage_size());
      const int64_t begin = task % parts * share;
      accumulate(task / parts, begin, std::min(length_, begin + share), state_in(memory, task),
                 stage.data());
    });
    for (int64_t tile = 0; tile < tiles; tile++) {
      const Running state = state_in(memory, tile * parts);
      for (int64_t part = 1; part < parts; part++) {
        kernels_.merge(state, state_in(memory, tile * parts + part), width_of(tile));
      }
      finish(tile, state);
    }
  }

  int64_t padded_width() const { return ceil_div(width_ + kRunningPadding, 8) * 8; }
  int64_t state_size() const { return 3 * padded_width(); }
  int64_t stage_size() const {
    return by_runs_ ? std::min(run_.size, kReduceRunLength) : kReduceRowsAtOnce * width_;
  }

  Running state_in(const Scratch<double>& memory, int64_t slot) const {
    double* start = memory.data() + slot * state_size();
    return {start, start + padded_width(), start + 2 * padded_width()};
  }

  int64_t width_of(int64_t tile) const {
    return std::min(width_, columns_.size - tile % tiles_across_ * width_);
  }

  int64_t offset_of(int64_t tile, int operand) const {
    return kept_.locate(tile / tiles_across_)[operand] +
           tile % tiles_across_ * width_ * columns_.strides[operand];
  }

  // Adds reduced elements `begin` to `end` to the results of one tile.
  void accumulate(int64_t tile, int64_t begin, int64_t end, const Running& state,
                  void* stage) const {
    const int64_t width = width_of(tile), base = offset_of(tile, 0);
    const int64_t along = run_.strides[0], across = columns_.strides[0];
    std::optional<Formula::Reader> reader;
    if (extras_.formula != nullptr) reader.emplace(*extras_.formula);
    const auto fetch = [&](int64_t at, int64_t down, int64_t step, int64_t rows, int64_t columns) {
      if (reader) return reader->read_rows(at, down, step, working_, rows, columns, stage);
      return with_packed_rows({source_.at(at), source_.dtype, down, step}, working_, rows, columns,
                              stage);
    };
    kernels_.start(state, width);
    const int64_t most = by_runs_ ? kReduceRunLength : kReduceRowsAtOnce;
    for (int64_t position = begin, count; position < end; position += count) {
      const int64_t within = position % run_.size;
      count = std::min({most, end - position, run_.size - within});
      const int64_t at = base + reduced_.locate(position / run_.size)[0] + within * along;
      if (!by_runs_) {
        const Block rows = fetch(at, along, across, count, width);
        kernels_.add_rows(state, rows.data, rows.row_stride, count, width, position);
        continue;
      }
      for (int64_t i = 0; i < width; i++) {
        const Block run = fetch(at + i * across, 0, along, 1, count);
        kernels_.add_run(state, i, run.data, count, position);
      }
    }
  }

  void finish_floats(const Running& state, int64_t width) const {
    double* values = static_cast<double*>(state.value);
    const ReduceOp op = options_.op;
    double needed = op == ReduceOp::kSum || op == ReduceOp::kProd ? options_.min_count : 1;
    if (!options_.skipna) needed = static_cast<double>(length_);
    if (op == ReduceOp::kMean) {
      for (int64_t i = 0; i < width; i++) values[i] /= state.count[i];
    } else if (op == ReduceOp::kVar || op == ReduceOp::kStd) {
      for (int64_t i = 0; i < width; i++) {
        const double freedom = state.count[i] - options_.ddof;
        values[i] = freedom > 0 ? state.extra[i] / freedom : NAN;
      }
      for (int64_t i = 0; op == ReduceOp::kStd && i < width; i++) values[i] = std::sqrt(values[i]);
    }
    for (int64_t i = 0; i < width; i++) values[i] = state.count[i] < needed ? NAN : values[i];
  }

  void finish(int64_t tile, const Running& state) const {
    const int64_t width = width_of(tile);
    const ReduceOp op = options_.op;
    void* results = state.value;
    DType dtype = is_float(working_) ? kFloat64 : working_;
    if (extras_.counts != nullptr) store(*extras_.counts, tile, state.count, kFloat64);
    if (extras_.values != nullptr) store(*extras_.values, tile, state.value, dtype);
    if (op == ReduceOp::kCount || op >= ReduceOp::kArgMin) {
      results = op == ReduceOp::kCount ? state.count : state.extra;
      dtype = kFloat64;
    }
    if (op == ReduceOp::kArgMin || op == ReduceOp::kArgMax) {
      for (int64_t i = 0; i < width; i++) state.extra[i] = state.count[i] > 0 ? state.extra[i] : -1;
    } else if (op == ReduceOp::kAny || op == ReduceOp::kAll) {
      // With no elements the extreme is still its infinite start, which gives the right answer.
      for (int64_t i = 0; i < width; i++) state.extra[i] = static_cast<double*>(state.value)[i] > 0;
    } else if (op != ReduceOp::kCount && is_float(working_)) {
      finish_floats(state, width);
    }
    store(out_, tile, results, dtype);
  }

  void store(const View& out, int64_t tile, void* results, DType dtype) const {
    copy_block({out.at(offset_of(tile, 1)), out.dtype, 0, columns_.strides[1]},
               {static_cast<char*>(results), dtype, 0, 1}, 1, width_of(tile));
  }

  const View& source_;
  const View& out_;
  const ReduceOptions options_;
  const ReduceExtras extras_;
  const DType working_;
  const AccumulatorKernels& kernels_;
  Loop kept_, reduced_;
  Axis columns_, run_;
  int64_t length_, width_, tiles_across_;
  bool by_runs_;
};

}  // namespace

void reduce(const View& source, const View& out, const ReduceOptions& options,
            const ReduceExtras& extras) {
  if (out.size() > 0) Reduction(source, out, options, extras).run();
}

}  // namespace xb
