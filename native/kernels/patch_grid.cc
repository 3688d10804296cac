#include "kernels/patch_grid.h"

#include <map>

#include "kernels/loop.h"
#include "runtime/pool.h"

namespace xb {
namespace {

constexpr int64_t kColumns = 256;

void sum_row(const double* in, const WindowAxis& axis, double* out) {
  double sum = 0;
  for (int64_t w = 0, low = 0, high = 0; w < axis.count; w++) {
    const int64_t start = axis.start(w);
    if (start >= high) sum = 0, low = high = start;
    for (; low < start; low++) sum -= in[low];
    for (; high < start + axis.size; high++) sum += in[high];
    out[w] = sum;
  }
}

void sum_columns(const double* in, const WindowAxis& axis, int64_t stride, int64_t width,
                 double* out) {
  double sums[kColumns];
  for (int64_t w = 0, low = 0, high = 0; w < axis.count; w++) {
    const int64_t start = axis.start(w);
    if (start >= high) {
      std::fill_n(sums, width, 0.0);
      low = high = start;
    }
    for (; low < start; low++) {
      for (int64_t c = 0; c < width; c++) sums[c] -= in[low * stride + c];
    }
    for (; high < start + axis.size; high++) {
      for (int64_t c = 0; c < width; c++) sums[c] += in[high * stride + c];
    }
    std::copy_n(sums, width, out + w * stride);
  }
}

}  // namespace

int64_t count_tiles(const PatchList& patches, const std::vector<TileAxis>& tiles, const View& out) {
  struct Tally {
    int64_t patches = 0, last_sample = -1;
  };
  std::map<int64_t, Tally> tallies;
  Boxes boxes;
  for (int64_t sample = 0; sample < patches.count(); sample++) {
    const int64_t patch = patches.number(sample);
    boxes.clear();
    for (int a = 0; a < patches.ndim(); a++) {
      const WindowAxis& axis = patches.axes[a];
      // A window that wraps or reflects has met every cell after twice the length.
      const int64_t size =
          axis.beyond >= Beyond::kReflect ? std::min(axis.size, 2 * axis.length) : axis.size;
      boxes.add_axis(axis, axis.start(axis.position(patch)), 0, size, &tiles[a]);
    }
    boxes.for_each([&](const Run* const* box) {
      int64_t tile = 0;
      for (int a = 0; a < patches.ndim(); a++) {
        if (box[a]->is_outside()) return;
        tile = tile * tiles[a].count() + box[a]->tile;
      }
      Tally& tally = tallies[tile];
      tally.patches += tally.last_sample != sample;
      tally.last_sample = sample;
    });
  }
  int64_t row = 0;
  for (const auto& [tile, tally] : tallies) {
    if (row == out.shape[0]) break;
    double* pair = out.as<double>() + row++ * out.strides[0];
    pair[0] = static_cast<double>(tile);
    pair[out.strides[1]] = static_cast<double>(tally.patches);
  }
  return static_cast<int64_t>(tallies.size());
}

void sum_windows(const View& cells, const WindowAxis& axis, const View& out) {
  if (out.size() == 0) return;
  const int64_t inner = out.shape[2], across = ceil_div(inner, kColumns);
  const int64_t cost = axis.length * std::min(inner, kColumns);
  parallel_ranges(out.shape[0] * across, cost, [&](int64_t begin, int64_t end) {
    for (int64_t task = begin; task < end; task++) {
      const int64_t outer = task / across, column = task % across * kColumns;
      const double* in = cells.as<double>() + outer * axis.length * inner + column;
      double* sums = out.as<double>() + outer * axis.count * inner + column;
      if (inner == 1) {
        sum_row(in, axis, sums);
      } else {
        sum_columns(in, axis, inner, std::min(kColumns, inner - column), sums);
      }
    }
  });
}

}  // namespace xb
