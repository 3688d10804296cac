#include "kernels/block.h"

#include <algorithm>

namespace xb {
namespace {

constexpr int64_t kStageBytes = 8192;

Block shifted(Block block, int64_t row, int64_t column) {
  block.data += (row * block.row_stride + column * block.column_stride) * kItemSize[block.dtype];
  return block;
}

bool is_packed(const Block& block, int64_t rows, int64_t columns) {
  return (block.column_stride == 1 || columns == 1) && (block.row_stride == columns || rows == 1);
}

// Casts through packed stages on whichever side is strided.
void cast_small(const Block& to, const Block& from, int64_t rows, int64_t columns) {
  const BlockKernels& kernels = active_block_kernels();
  alignas(64) char before[kStageBytes], after[kStageBytes];
  const bool direct_in = is_packed(from, rows, columns), direct_out = is_packed(to, rows, columns);
  if (!direct_in) kernels.move({before, from.dtype, columns, 1}, from, rows, columns);
  kernels.cast_from[from.dtype].to[to.dtype](direct_out ? to.data : after,
                                             direct_in ? from.data : before, rows * columns);
  if (!direct_out) kernels.move(to, {after, to.dtype, columns, 1}, rows, columns);
}

}  // namespace

void copy_block(const Block& to, const Block& from, int64_t rows, int64_t columns) {
  const BlockKernels& kernels = active_block_kernels();
  if (rows == 0 || columns == 0) return;
  if (to.dtype == from.dtype) return kernels.move(to, from, rows, columns);
  const CastRow cast = kernels.cast_from[from.dtype].to[to.dtype];
  if (to.column_stride == 1 && from.column_stride == 1 && (columns >= 32 || rows == 1)) {
    for (int64_t r = 0; r < rows; r++)
      cast(shifted(to, r, 0).data, shifted(from, r, 0).data, columns);
    return;
  }
  const int64_t capacity = kStageBytes / std::max(kItemSize[to.dtype], kItemSize[from.dtype]);
  // Pieces at least 16 rows high, so that transposing them fills whole vectors.
  const int64_t width = std::min(columns, capacity / std::min<int64_t>(rows, 16));
  const int64_t height = capacity / width;
  for (int64_t r = 0; r < rows; r += height) {
    for (int64_t c = 0; c < columns; c += width) {
      cast_small(shifted(to, r, c), shifted(from, r, c), std::min(height, rows - r),
                 std::min(width, columns - c));
    }
  }
}

Block with_packed_rows(const Block& from, DType dtype, int64_t rows, int64_t columns, void* tile) {
  if (from.dtype == dtype && (from.column_stride == 1 || columns == 1)) return from;
  const Block packed{static_cast<char*>(tile), dtype, columns, 1};
  copy_block(packed, from, rows, columns);
  return packed;
}

}  // namespace xb
