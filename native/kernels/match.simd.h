// The two copies that every LZ77 format is made of.
#pragma once

#include "simd/vec.h"

namespace xb::XB_TARGET {

// How far past their end the quick copies may read and write.
constexpr int64_t kCopySlack = 32;

XB_INLINE void copy_16(uint8_t* to, const uint8_t* from) { store(to, load<uint8_t, 16>(from)); }

// `from` is apart from `to`, or at least 16 bytes before it.
XB_INLINE void copy_quickly(uint8_t* to, const uint8_t* from, int64_t length) {
  copy_16(to, from);
  for (int64_t i = 16; i < length; i += 32) {
    copy_16(to + i, from + i);
    copy_16(to + i + 16, from + i + 16);
  }
}

// Repeats the `distance` bytes before `to`.
XB_INLINE void repeat_quickly(uint8_t* to, int64_t distance, int64_t length) {
  // Each copy of the pattern doubles the distance from which it can be read.
  while (__builtin_expect(distance < 16, 0)) {
    copy_16(to, to - distance);
    if (length <= distance) return;
    to += distance;
    length -= distance;
    distance *= 2;
  }
  copy_quickly(to, to - distance, length);
}

// The same for a match that may end near `end`, past which nothing is written.
XB_INLINE void repeat(uint8_t* to, int64_t distance, int64_t length, const uint8_t* end) {
  const int64_t quick = lesser<int64_t>(length, end - to - kCopySlack);
  if (quick > 0) repeat_quickly(to, distance, quick);
  for (int64_t i = greater<int64_t>(quick, 0); i < length; i++) to[i] = to[i - distance];
}

}  // namespace xb::XB_TARGET
