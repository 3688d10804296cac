// Moves small 2-D blocks between any layout and dtype. Kernels use it to see every input as packed
// tiles of a few working types, which keeps the number of compiled loops small.
#pragma once

#include <cstdint>

#include "kernels/dtype.h"
#include "runtime/target.h"

namespace xb {

struct Block {
  char* data;
  DType dtype;
  int64_t row_stride, column_stride;
  // Where the block that comes next starts, if known. A transpose asks for that memory as it goes.
  const char* next = nullptr;
};

using CastRow = void (*)(void* to, const void* from, int64_t count);

struct BlockKernels {
  // Copies between blocks of one item size.
  void (*move)(const Block& to, const Block& from, int64_t rows, int64_t columns);
  struct CastsFrom {
    CastRow to[kDTypeCount];
  } cast_from[kDTypeCount];
};
XB_DECLARE_KERNELS(BlockKernels, block_kernels)

// Copies and casts on the calling thread. The blocks must be apart or identical.
void copy_block(const Block& to, const Block& from, int64_t rows, int64_t columns);

// `from` as `dtype` with packed rows: itself if it is so already, else a copy in `tile`.
Block with_packed_rows(const Block& from, DType dtype, int64_t rows, int64_t columns, void* tile);

}  // namespace xb
