// Arithmetic on single elements that is defined for every input, for the compiler to vectorise.
#pragma once

#include "kernels/dtype.h"
#include "simd/vec.h"

namespace xb::XB_TARGET {

// The compiler's builtins, since <cmath>'s float overloads are inline functions shared by targets.
#define XB_MATH(name)                         \
  template <class T, class... Rest>           \
  XB_INLINE T name(T x, Rest... rest) {       \
    if constexpr (std::is_same_v<T, float>) { \
      return __builtin_##name##f(x, rest...); \
    } else {                                  \
      return __builtin_##name(x, rest...);    \
    }                                         \
  }
namespace math {
// clang-format off
XB_MATH(fabs) XB_MATH(floor) XB_MATH(ceil) XB_MATH(trunc) XB_MATH(rint) XB_MATH(copysign)
XB_MATH(sqrt) XB_MATH(cbrt) XB_MATH(pow) XB_MATH(fmod) XB_MATH(hypot)
XB_MATH(exp) XB_MATH(expm1) XB_MATH(log) XB_MATH(log2) XB_MATH(log10) XB_MATH(log1p)
XB_MATH(sin) XB_MATH(cos) XB_MATH(tan) XB_MATH(asin) XB_MATH(acos) XB_MATH(atan) XB_MATH(atan2)
XB_MATH(sinh) XB_MATH(cosh) XB_MATH(tanh) XB_MATH(asinh) XB_MATH(acosh) XB_MATH(atanh)
// clang-format on
}  // namespace math
#undef XB_MATH

// An integer in a type whose overflow wraps; other values as they are.
template <class T>
XB_INLINE auto wrapping(T value) {
  if constexpr (kIsInteger<T>) {
    return static_cast<std::conditional_t<sizeof(T) == 8, uint64_t, uint32_t>>(value);
  } else {
    return value;
  }
}

template <class T>
XB_INLINE bool is_negative([[maybe_unused]] T value) {
  if constexpr (std::is_signed_v<T>) return value < 0;
  return false;
}

template <class T>
XB_INLINE Complex<T> multiply(Complex<T> a, Complex<T> b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

// What an operator returns for a dtype that it does not apply to.
struct Unsupported {};

}  // namespace xb::XB_TARGET
