#include "kernels/map.h"

#include <cstdlib>
#include <utility>

#include "kernels/block.h"
#include "kernels/loop.h"
#include "runtime/pool.h"
#include "runtime/scratch.h"

namespace xb {
namespace {

// Small enough that the tiles of all operands stay in the first two cache levels.
constexpr int64_t kTileElements = 4096;
// A transposed tile is a whole number of the largest squares that are turned in registers.
constexpr int64_t kTransposedHeight = 64, kSquare = 16;
// Rows this long are handed over where they lie; shorter ones are packed together first.
constexpr int64_t kLongRow = 128;

// Cuts the elements into 2-D tiles. Operand 0 is the output.
class Tiling {
 public:
  Tiling(const View& out, const MapInput* inputs, int input_count, int64_t tile_elements) {
    views_[0] = &out;
    for (int k = 0; k < input_count; k++) views_[k + 1] = inputs[k].view;
    for (int a = 0; a < out.ndim; a++) {
      Axis axis{out.shape[a], {}};
      for (int k = 0; k <= input_count; k++) axis.strides[k] = views_[k]->strides[a];
      outer_.add(axis);
    }
    outer_.follow_memory();
    columns_ = outer_.remove_innermost();
    const int across = transposed_axis();
    rows_ = across >= 0 ? outer_.remove(across) : outer_.remove_innermost();
    if (across >= 0) {
      tile_elements = std::min(tile_elements, 4 * kTileElements);
      width_ = tile_elements / std::min(rows_.size, kTransposedHeight) / kSquare * kSquare;
    } else {
      width_ = tile_elements;
    }
    width_ = std::min(width_, columns_.size);
    height_ = tile_elements / width_;
    if (across >= 0 && height_ > kSquare) height_ -= height_ % kSquare;
    height_ = std::min(rows_.size, height_);
    tiles_across_ = ceil_div(columns_.size, width_);
    tiles_down_ = ceil_div(rows_.size, height_);
  }

  struct Tile {
    Offsets offsets;
    int64_t rows, columns;
  };

  int64_t tile_count() const { return outer_.size() * tiles_down_ * tiles_across_; }
  int64_t tile_size() const { return width_ * height_; }

  Tile tile(int64_t index) const {
    const int64_t column = index % tiles_across_ * width_;
    const int64_t row = index / tiles_across_ % tiles_down_ * height_;
    Offsets offsets = outer_.locate(index / tiles_across_ / tiles_down_);
    for (int k = 0; k < kMaxOperands; k++) {
      offsets[k] += row * rows_.strides[k] + column * columns_.strides[k];
    }
    return {offsets, std::min(height_, rows_.size - row), std::min(width_, columns_.size - column)};
  }

  Block block(const Tile& tile, int k) const {
    return {views_[k]->at(tile.offsets[k]), views_[k]->dtype, rows_.strides[k],
            columns_.strides[k]};
  }

  Block block(const Tile& tile, const Tile& next, int k) const {
    Block result = block(tile, k);
    result.next = views_[k]->at(next.offsets[k]);
    return result;
  }

  // The last tile is its own successor.
  Tile after(int64_t index) const { return tile(std::min(index + 1, tile_count() - 1)); }

  // Whether a row function can use operand `k` where it lies.
  bool is_direct(int k, DType as) const {
    if (views_[k]->dtype != as || (columns_.strides[k] != 1 && width_ > 1)) return false;
    return goes_row_by_row() || height_ == 1 ||
           (width_ == columns_.size && rows_.strides[k] == width_);
  }

  bool goes_row_by_row() const { return width_ >= kLongRow; }

 private:
  // An axis along which some input is closer packed than along the output's rows, or -1.
  int transposed_axis() const {
    for (int k = 1; k < kMaxOperands; k++) {
      int best = -1;
      int64_t least = std::llabs(columns_.strides[k]);
      for (int i = 0; i < outer_.count(); i++) {
        const int64_t stride = std::llabs(outer_.axis(i).strides[k]);
        if (stride == 0 || stride >= least) continue;
        best = i;
        least = stride;
      }
      if (best >= 0) return best;
    }
    return -1;
  }

  const View* views_[kMaxOperands] = {};
  Loop outer_;
  Axis rows_, columns_;
  int64_t width_, height_, tiles_across_, tiles_down_;
};

bool same_block(const Block& a, const Tiling::Tile& in_a, const Block& b,
                const Tiling::Tile& in_b) {
  return a.data == b.data && in_a.rows == in_b.rows && in_a.columns == in_b.columns;
}

}  // namespace

void map_elements(RowFunction function, DType result, const View& out, const MapInput* inputs,
                  int input_count, const void* parameters) {
  if (out.size() == 0) return;
  const Tiling tiling(out, inputs, input_count, kTileElements);
  DType types[kMaxOperands] = {result};
  bool direct[kMaxOperands];
  int64_t stage_at[kMaxOperands + 1] = {};
  for (int k = 0; k <= input_count; k++) {
    if (k > 0) types[k] = inputs[k - 1].as;
    direct[k] = tiling.is_direct(k, types[k]);
    const int64_t bytes = direct[k] ? 0 : tiling.tile_size() * kItemSize[types[k]];
    stage_at[k + 1] = stage_at[k] + ceil_div(bytes, 64) * 64;
  }
  parallel_ranges(tiling.tile_count(), tiling.tile_size(), [&](int64_t begin, int64_t end) {
    const Scratch<char> stages(stage_at[input_count + 1]);
    Tiling::Tile previous{}, next = tiling.tile(begin);
    for (int64_t index = begin; index < end; index++) {
      const Tiling::Tile tile = std::exchange(next, tiling.after(index));
      Block blocks[kMaxOperands];
      for (int k = 0; k <= input_count; k++) {
        const Block source = tiling.block(tile, next, k);
        blocks[k] = direct[k] ? source : Block{&stages[stage_at[k]], types[k], tile.columns, 1};
        // A scalar or broadcast input is staged once for all the tiles that see it.
        if (k > 0 && !direct[k] && !same_block(source, tile, tiling.block(previous, k), previous)) {
          copy_block(blocks[k], source, tile.rows, tile.columns);
        }
      }
      const int64_t calls = tiling.goes_row_by_row() ? tile.rows : 1;
      for (int64_t r = 0; r < calls; r++) {
        char* rows[kMaxOperands];
        for (int k = 0; k <= input_count; k++) {
          rows[k] = blocks[k].data + r * blocks[k].row_stride * kItemSize[types[k]];
        }
        function(rows[0], reinterpret_cast<const void* const*>(rows + 1),
                 tile.rows * tile.columns / calls, parameters);
      }
      if (!direct[0]) copy_block(tiling.block(tile, 0), blocks[0], tile.rows, tile.columns);
      previous = tile;
    }
  });
}

void copy(const View& from, const View& to) {
  if (to.size() == 0) return;
  const MapInput input{&from, to.dtype};
  const Tiling tiling(to, &input, 1, kTaskElements);
  parallel_ranges(tiling.tile_count(), tiling.tile_size(), [&](int64_t begin, int64_t end) {
    Tiling::Tile next = tiling.tile(begin);
    for (int64_t index = begin; index < end; index++) {
      const Tiling::Tile tile = std::exchange(next, tiling.after(index));
      copy_block(tiling.block(tile, next, 0), tiling.block(tile, next, 1), tile.rows, tile.columns);
    }
  });
}

void concat(const std::vector<View>& pieces, int axis, const View& out) {
  if (out.size() == 0) return;
  const int64_t count = static_cast<int64_t>(pieces.size());
  std::vector<int64_t> starts(pieces.size() + 1);
  for (int64_t i = 0; i < count; i++) starts[i + 1] = starts[i] + pieces[i].shape[axis];
  const auto copy_pieces = [&](int64_t begin, int64_t end) {
    for (int64_t i = begin; i < end; i++) {
      if (pieces[i].shape[axis] == 0) continue;
      View place = out;
      place.data = out.at(starts[i] * out.strides[axis]);
      place.shape[axis] = pieces[i].shape[axis];
      copy(pieces[i], place);
    }
  };
  // Large pieces spread over the pool by themselves.
  const int64_t each = out.size() / count;
  if (each >= 4 * kTaskElements) return copy_pieces(0, count);
  parallel_ranges(count, each, copy_pieces);
}

}  // namespace xb
