#include "kernels/points.h"

#include <cstring>
#include <string>

#include "kernels/block.h"
#include "kernels/error.h"
#include "kernels/loop.h"
#include "runtime/pool.h"
#include "runtime/scratch.h"

namespace xb {
namespace {

constexpr int64_t kAbsent = INT64_MIN;
constexpr int64_t kPointsAtOnce = 4096;

// Each position is read once, so changing it meanwhile from another thread cannot defeat the check.
void resolve_offsets(const View& array, const std::vector<View>& positions, bool skip_absent,
                     int64_t* offsets) {
  parallel_ranges(positions[0].shape[0], 2, [&](int64_t begin, int64_t end) {
    std::fill(offsets + begin, offsets + end, 0);
    for (size_t k = 0; k < positions.size(); k++) {
      const int64_t size = array.shape[k], stride = array.strides[k],
                    step = positions[k].strides[0];
      const int64_t* list = positions[k].as<int64_t>();
      for (int64_t i = begin; i < end; i++) {
        const int64_t position = list[i * step];
        if (skip_absent && position == -1) {
          offsets[i] = kAbsent;
        } else if (position < -size || position >= size) {
          throw Error(ErrorKind::kIndex, "Position " + std::to_string(position) +
                                             " is out of range for size " + std::to_string(size));
        } else if (offsets[i] != kAbsent) {
          offsets[i] += (position < 0 ? position + size : position) * stride;
        }
      }
    }
  });
}

template <int64_t Size, bool Writes>
void move_points(char* array, const int64_t* offsets, char* points, int64_t stride, int64_t count) {
  for (int64_t i = 0; i < count; i++) {
    if (offsets[i] == kAbsent) continue;
    char* element = array + offsets[i] * Size;
    char* point = points + i * stride * Size;
    std::memmove(Writes ? element : point, Writes ? point : element, Size);
  }
}

template <bool Writes>
auto point_mover(int64_t size) {
  if (size == 1) return move_points<1, Writes>;
  if (size == 2) return move_points<2, Writes>;
  if (size == 4) return move_points<4, Writes>;
  return size == 8 ? move_points<8, Writes> : move_points<16, Writes>;
}

template <bool Writes>
void transfer(const View& array, const std::vector<View>& positions, const View& points,
              bool skip_absent) {
  const int64_t count = points.shape[0], stride = points.strides[0];
  const Scratch<int64_t> offsets(count);
  resolve_offsets(array, positions, skip_absent, offsets.data());
  if (points.size() == 0) return;
  Loop rest;
  for (int a = 1; a < points.ndim; a++) {
    rest.add({points.shape[a], {points.strides[a], array.strides[positions.size() + a - 1]}});
  }
  rest.follow_memory();
  // Copy a whole row for each point where there are rows worth the call.
  const Axis inner = rest.count() > 0 ? rest.axis(rest.count() - 1) : Axis{};
  const bool by_rows = inner.size >= 8 && (count < 8 || inner.strides[0] <= std::llabs(stride));
  const Axis row = by_rows ? rest.remove_innermost() : Axis{};
  // Writes stay in order within a task, so that the last one to a point wins.
  const int64_t share = Writes ? count : std::max<int64_t>(1, kPointsAtOnce / row.size);
  const int64_t shares = ceil_div(count, share);
  const auto move = point_mover<Writes>(kItemSize[array.dtype]);
  const int64_t cost = std::min(share, count) * row.size;
  parallel_ranges(rest.size() * shares, cost, [&](int64_t begin, int64_t end) {
    for (int64_t task = begin; task < end; task++) {
      const Offsets at = rest.locate(task / shares);
      const int64_t first = task % shares * share, last = std::min(count, first + share);
      if (!by_rows) {
        move(array.at(at[1]), &offsets[first], points.at(at[0] + first * stride), stride,
             last - first);
        continue;
      }
      for (int64_t i = first; i < last; i++) {
        if (offsets[i] == kAbsent) continue;
        const Block elements{array.at(at[1] + offsets[i]), array.dtype, 0, row.strides[1]};
        const Block point{points.at(at[0] + i * stride), points.dtype, 0, row.strides[0]};
        copy_block(Writes ? elements : point, Writes ? point : elements, 1, row.size);
      }
    }
  });
}

}  // namespace

void take(const View& array, const std::vector<View>& positions, const View& points,
          bool skip_absent) {
  transfer<false>(array, positions, points, skip_absent);
}

void put(const View& array, const std::vector<View>& positions, const View& points) {
  transfer<true>(array, positions, points, false);
}

void nonzero(const View& mask, const View& out) {
  const int64_t wanted = out.shape[0], in_step = mask.strides[0], out_step = out.strides[0];
  int64_t* list = out.as<int64_t>();
  int64_t found = 0;
  // Writing every position and keeping only the true ones avoids a branch that cannot be predicted.
  for (int64_t i = 0; i < mask.shape[0] && found < wanted; i++) {
    list[found * out_step] = i;
    found += mask.data[i * in_step] != 0;
  }
  if (found < wanted) throw Error(ErrorKind::kShape, "The mask has fewer true elements than out");
}

void sequence(const View& out, int64_t start, int64_t step) {
  parallel_ranges(out.shape[0], 1, [&, stride = out.strides[0]](int64_t begin, int64_t end) {
    uint64_t* list = out.as<uint64_t>();
    const uint64_t first = start, gap = step;
    for (int64_t i = begin; i < end; i++) list[i * stride] = first + i * gap;
  });
}

}  // namespace xb
