// Where numbered patches lie in an array, and how an array is cut into tiles.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "kernels/error.h"
#include "kernels/view.h"

namespace xb {

// What a window holds beyond the ends of its axis. The same order as in lib/batch/grid.ts.
enum class Beyond { kConstant, kEdge, kReflect, kWrap };

// `count` cells of a window from `at` are the array's cells `from`, `from + step`, ...
struct Run {
  int64_t at, count, from, step;
  // The tile along this axis, once the run is cut at tile bounds. `from` then counts within it.
  int64_t tile = 0;

  bool is_outside() const { return from < 0; }
};

struct WindowAxis {
  int64_t length, size, stride, count, first, last, divisor;
  Beyond beyond;

  // Which of the `count` windows a patch has.
  int64_t position(int64_t patch) const {
    if (count == 1) return 0;
    // The first and the last axis each need only one of the two divisions.
    if (divisor > 1) patch /= divisor;
    return patch < count ? patch : patch % count;
  }
  int64_t start(int64_t position) const { return std::min(first + position * stride, last); }

  // The longest run from cell `at` of a window that begins at `start`, ending at `end` or before.
  Run run(int64_t start, int64_t at, int64_t end) const {
    const int64_t cell = start + at, left = end - at;
    if (cell >= 0 && cell < length) return {at, std::min(left, length - cell), cell, 1};
    if (beyond == Beyond::kWrap) {
      const int64_t from = modulo(cell, length);
      return {at, std::min(left, length - from), from, 1};
    }
    if (beyond == Beyond::kReflect && length > 1) {
      const int64_t period = 2 * (length - 1), phase = modulo(cell, period);
      if (phase < length) return {at, std::min(left, length - phase), phase, 1};
      return {at, std::min(left, period - phase), period - phase, -1};
    }
    const int64_t nearest = cell < 0 ? 0 : length - 1;
    return {at, cell < 0 ? std::min(left, -cell) : left, beyond == Beyond::kConstant ? -1 : nearest,
            0};
  }

 private:
  static int64_t modulo(int64_t a, int64_t b) { return (a % b + b) % b; }
};

struct PatchList {
  // One for each axis of the array.
  std::vector<WindowAxis> axes;
  // float64 patch numbers.
  View numbers;

  int ndim() const { return static_cast<int>(axes.size()); }
  int64_t count() const { return numbers.shape[0]; }

  int64_t number(int64_t sample) const {
    const double value = numbers.as<double>()[sample * numbers.strides[0]];
    if (!(value >= 0 && value <= 0x1p53)) throw Error(ErrorKind::kIndex, "Bad patch number");
    return static_cast<int64_t>(value);
  }
};

// The cuts along one axis: tile i holds the cells from bounds[i] up to bounds[i + 1].
class TileAxis {
 public:
  explicit TileAxis(const View& bounds)
      : bounds_(bounds.as<double>()), stride_(bounds.strides[0]), count_(bounds.shape[0] - 1) {}

  int64_t count() const { return count_; }

  // Shortens a run to the tile that it starts in.
  Run cut(Run run) const {
    int64_t low = 0, high = count_;
    while (high - low > 1) {
      const int64_t middle = (low + high) / 2;
      (bounds_[middle * stride_] <= run.from ? low : high) = middle;
    }
    const double begin = bounds_[low * stride_], end = bounds_[high * stride_];
    if (!(begin >= 0 && begin <= run.from && run.from + 1 <= end && end <= 0x1p53)) {
      throw Error(ErrorKind::kIndex, "The tile bounds do not cover the array");
    }
    if (run.step > 0) run.count = std::min(run.count, static_cast<int64_t>(end) - run.from);
    run.from -= static_cast<int64_t>(begin);
    if (run.step < 0) run.count = std::min(run.count, run.from + 1);
    run.tile = low;
    return run;
  }

 private:
  const double* bounds_;
  int64_t stride_, count_;
};

// The runs of one window along every axis. Each choice of one run an axis is a box.
class Boxes {
 public:
  void clear() {
    runs_.clear();
    ndim_ = 0;
  }

  void add_run(const Run& run) { runs_.push_back(run); }
  void end_axis() { ends_[ndim_++] = runs_.size(); }

  // Adds an axis with the cells from `begin` to `end` of a window. `tiles` may be null.
  void add_axis(const WindowAxis& axis, int64_t start, int64_t begin, int64_t end,
                const TileAxis* tiles) {
    while (begin < end) {
      Run run = axis.run(start, begin, end);
      if (tiles != nullptr && !run.is_outside()) run = tiles->cut(run);
      add_run(run);
      begin += run.count;
    }
    end_axis();
  }

  // Calls `visit` with the runs of each box.
  template <class Visit>
  void for_each(const Visit& visit) const {
    const Run* box[kMaxDims];
    for (int a = 0; a < ndim_; a++) {
      if (begin(a) == end(a)) return;
      box[a] = begin(a);
    }
    for (;;) {
      visit(box);
      int a = ndim_ - 1;
      for (; a >= 0 && ++box[a] == end(a); a--) box[a] = begin(a);
      if (a < 0) return;
    }
  }

 private:
  const Run* begin(int a) const { return runs_.data() + (a == 0 ? 0 : ends_[a - 1]); }
  const Run* end(int a) const { return runs_.data() + ends_[a]; }

  std::vector<Run> runs_;
  size_t ends_[kMaxDims];
  int ndim_ = 0;
};

// Writes a row of (tile number, patches that touch it) into float64 `out` for each touched tile, in
// ascending order and as far as they fit. Returns the number of such tiles.
int64_t count_tiles(const PatchList& patches, const std::vector<TileAxis>& tiles, const View& out);

// For packed float64 (outer, cells, inner) and (outer, windows, inner): sums each window's cells.
// The cells must be whole numbers, which makes a running sum exact.
void sum_windows(const View& cells, const WindowAxis& axis, const View& out);

}  // namespace xb
