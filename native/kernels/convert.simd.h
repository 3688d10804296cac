// Converts one element between any two dtypes.
#pragma once

#include "kernels/dtype.h"
#include "simd/vec.h"

namespace xb::XB_TARGET {

// Truncates and wraps as a typed array does, with 0 for NaN and the infinities. A plain cast would
// be undefined outside the integer's range.
XB_INLINE uint64_t wrap_to_integer(double value) {
  if (__builtin_fabs(value) < 0x1p63) return static_cast<uint64_t>(static_cast<int64_t>(value));
  if (!(__builtin_fabs(value) < 0x1p117)) return 0;
  const uint64_t bits = bit_cast<uint64_t>(value);
  const uint64_t mantissa = (bits & ((uint64_t{1} << 52) - 1)) | uint64_t{1} << 52;
  const int shift = static_cast<int>(bits >> 52 & 0x7ff) - 1075;
  const uint64_t magnitude = shift < 64 ? mantissa << shift : 0;
  return value < 0 ? 0 - magnitude : magnitude;
}

template <class To, class From>
XB_INLINE To convert(From value) {
  if constexpr (kIsBool<From>) {
    return convert<To>(static_cast<uint8_t>(value != Bool{}));
  } else if constexpr (kIsComplex<From>) {
    if constexpr (kIsComplex<To>) {
      return {static_cast<decltype(To::re)>(value.re), static_cast<decltype(To::re)>(value.im)};
    } else if constexpr (kIsBool<To>) {
      return static_cast<Bool>((value.re != 0) | (value.im != 0));
    } else {
      return convert<To>(value.re);
    }
  } else if constexpr (kIsComplex<To>) {
    return {static_cast<decltype(To::re)>(value), 0};
  } else if constexpr (kIsBool<To>) {
    return static_cast<Bool>(value != 0);
  } else if constexpr (kIsFloat<From> && kIsInteger<To>) {
    return static_cast<To>(wrap_to_integer(value));
  } else {
    return static_cast<To>(value);
  }
}

}  // namespace xb::XB_TARGET
