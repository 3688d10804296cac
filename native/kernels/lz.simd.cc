// LZ4 blocks and BloscLZ streams.
#include "kernels/decompress.h"
#include "kernels/match.simd.h"

namespace xb::XB_TARGET {
namespace {

// Adds bytes to `length` up to and including the first that is not 255.
XB_INLINE bool extend(int64_t& length, const uint8_t*& in, const uint8_t* in_end) {
  for (uint8_t byte = 255; byte == 255; length += byte) {
    if (in == in_end) return false;
    byte = *in++;
  }
  return true;
}

int64_t lz4(const uint8_t* in, int64_t size, uint8_t* to, int64_t room) {
  const uint8_t* const in_end = in + size;
  const uint8_t* const end = to + room;
  for (uint8_t* out = to; in < in_end;) {
    const unsigned token = *in++;
    int64_t literals = token >> 4;
    if (literals == 15 && !extend(literals, in, in_end)) return kDamaged;
    if (literals + kCopySlack <= lesser<int64_t>(in_end - in, end - out)) {
      copy_quickly(out, in, literals);
    } else {
      if (literals > in_end - in) return kDamaged;
      if (literals > end - out) return kNoRoom;
      __builtin_memcpy(out, in, literals);
      if (literals == in_end - in) return out + literals - to;
      if (in_end - in - literals < 2) return kDamaged;
    }
    in += literals;
    out += literals;
    const int64_t distance = in[0] | in[1] << 8;
    in += 2;
    int64_t length = (token & 15) + 4;
    if (length == 19 && !extend(length, in, in_end)) return kDamaged;
    if (distance == 0 || distance > out - to) return kDamaged;
    if (length + kCopySlack <= end - out) {
      repeat_quickly(out, distance, length);
    } else {
      if (length > end - out) return kNoRoom;
      repeat(out, distance, length, end);
    }
    out += length;
  }
  return kDamaged;
}

int64_t blosclz(const uint8_t* in, int64_t size, uint8_t* to, int64_t room) {
  constexpr int64_t kFarDistance = 8192;
  const uint8_t* const in_end = in + size;
  const uint8_t* const end = to + room;
  uint8_t* out = to;
  // The top bits of the first byte hold a version.
  for (unsigned mask = 31; in < in_end; mask = 255) {
    const unsigned token = *in++ & mask;
    int64_t length = token < 32 ? token + 1 : (token >> 5) + 2;
    if (token < 32) {
      if (length > in_end - in) return kDamaged;
      if (length > end - out) return kNoRoom;
      __builtin_memcpy(out, in, length);
      in += length;
    } else {
      if ((length == 9 && !extend(length, in, in_end)) || in == in_end) return kDamaged;
      int64_t distance = ((token & 31) << 8 | *in++) + 1;
      if (distance == kFarDistance) {
        if (in_end - in < 2) return kDamaged;
        distance += in[0] << 8 | in[1];
        in += 2;
      }
      if (distance > out - to) return kDamaged;
      if (length > end - out) return kNoRoom;
      repeat(out, distance, length, end);
    }
    out += length;
  }
  return out - to;
}

}  // namespace

constexpr LzKernels lz_kernels = {lz4, blosclz};

}  // namespace xb::XB_TARGET
