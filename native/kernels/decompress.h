// Decoders that write straight into the caller's memory and never past it. The npm bindings to
// these formats allocate their own output, of whatever size the data claims.
#pragma once

#include <cstdint>

#include "runtime/target.h"

namespace xb {

// What a decoder returns in place of the number of bytes written.
constexpr int64_t kDamaged = -1;
constexpr int64_t kNoRoom = -2;
constexpr int64_t kNeedsDictionary = -3;
constexpr int64_t kWrongChecksum = -4;

constexpr int64_t kZstdWorkBytes = 160 * 1024;

// A decoder may scribble on all of `to`, also past the bytes that it reports.
struct LzKernels {
  int64_t (*lz4)(const uint8_t* from, int64_t size, uint8_t* to, int64_t room);
  int64_t (*blosclz)(const uint8_t* from, int64_t size, uint8_t* to, int64_t room);
};
XB_DECLARE_KERNELS(LzKernels, lz_kernels)

struct ZstdKernels {
  int64_t (*decode)(const uint8_t* from, int64_t size, uint8_t* to, int64_t room, void* work);
};
XB_DECLARE_KERNELS(ZstdKernels, zstd_kernels)

// Writes one LZ4 block and returns its size, or kNoRoom.
int64_t compress_lz4(const uint8_t* from, int64_t size, uint8_t* to, int64_t room);

}  // namespace xb
