// CF packing: stored = (value - offset) / scale, with fill values standing for missing ones.
#pragma once

#include <cstdint>

#include "kernels/map.h"
#include "runtime/target.h"

namespace xb {

struct Unpacking {
  double scale, offset;
  // Packed, in the dtype that the row function reads.
  const void* fills;
  int64_t fill_count;
};

// A value that could not be packed, noted by whichever thread met it first.
struct Misfit {
  int found = 0;
  double value = 0;
};

struct Packing {
  double scale, offset;
  // Stored values lie in [least, beyond).
  double least, beyond;
  // In the dtype that the row function writes; null if there is none.
  const void* fill;
  Misfit* misfit;
};

struct PackingKernels {
  // By the dtype read (float32, float64, int64 or uint64), then giving float32 or float64.
  RowFunction unpack[kDTypeCount][2];
  // From float64. Narrower integers come out as whole float64 values.
  RowFunction pack_whole, pack_int64, pack_uint64, pack_float32, pack_float64;
};
XB_DECLARE_KERNELS(PackingKernels, packing_kernels)

}  // namespace xb
