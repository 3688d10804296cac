// Regroups the bytes or bits of fixed-size items, as HDF5 and Blosc do before compressing.
#pragma once

#include <cstdint>

#include "runtime/target.h"

namespace xb {

// Each takes `count` items of `width` bytes. `from` and `to` do not overlap.
struct ShuffleKernels {
  // Writes the first byte of every item, then the second, and so on.
  void (*to_planes)(const uint8_t* from, int64_t count, int64_t width, uint8_t* to);
  void (*from_planes)(const uint8_t* from, int64_t count, int64_t width, uint8_t* to);
  // Transposes each of `count` 8-byte groups as a square of bits. May work in place.
  void (*transpose_bits)(const uint8_t* from, int64_t count, uint8_t* to);
  // Reverses the bytes of each item, of 2, 4 or 8 bytes. May work in place.
  void (*reverse)(const uint8_t* from, int64_t count, int64_t width, uint8_t* to);
};
XB_DECLARE_KERNELS(ShuffleKernels, shuffle_kernels)

// Bytes past the last whole item are copied as they are.
void shuffle_bytes(const uint8_t* from, int64_t size, int64_t width, bool undo, uint8_t* to);

// As in Blosc, everything is copied as it is unless the items come in whole groups of eight.
void shuffle_bits(const uint8_t* from, int64_t size, int64_t width, bool undo, uint8_t* to);

}  // namespace xb
