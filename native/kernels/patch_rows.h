// The vector loops behind gathering patches and adding them back.
#pragma once

#include <cstdint>

#include "runtime/target.h"

namespace xb {

// One patch: where its rows are read from, and where they go, end to end.
struct RowCopy {
  char* to;
  const char* from;
};

// value -> (value - center) * scale, and then NaN -> fill.
struct Rescale {
  double center, scale, fill;
};

// Rows of packed cells. Strides count elements.
struct BlendBlock {
  char *sums, *totals;
  const char *values, *weights;
  int64_t sum_stride, value_stride, weight_stride, rows, columns;
};

// The types of the sums and of the values. Weights and totals have the type of the sums.
enum BlendTypes { kFloatsToFloats, kFloatsToDoubles, kDoublesToDoubles, kBlendTypeCount };

using CopyRows = void (*)(const RowCopy* patches, int64_t count, const int64_t* offsets,
                          int64_t rows, int64_t bytes);
constexpr int64_t kStreamBytes = 16;

struct PatchKernels {
  // For each patch, copies `rows` rows of `bytes` bytes that start `offsets` bytes into it.
  CopyRows copy_rows;
  // The same round the cache. `bytes` and each destination must be multiples of kStreamBytes.
  CopyRows stream_rows;
  // In place; for float32, then float64.
  void (*rescale[2])(void* values, int64_t count, const Rescale& how);
  // sums += values * weights. The second form skips NaN, and adds the weights it used to `totals`.
  void (*blend[kBlendTypeCount][2])(const BlendBlock& block);
  // A RowFunction for a / (b * c); for float32, then float64.
  void (*divide[2])(void* out, const void* const* inputs, int64_t count, const void*);
};
XB_DECLARE_KERNELS(PatchKernels, patch_kernels)

}  // namespace xb
