// exp, log, sin, cos and tanh without branches or tables, so that loops over them vectorise. Each
// reduces its argument to a small range and sums a Taylor series there.
#pragma once

#include "kernels/scalar_math.simd.h"

namespace xb::XB_TARGET::elementary {

template <class T>
struct Format {
  static constexpr bool kSingle = sizeof(T) == 4;
  using Bits = std::conditional_t<kSingle, uint32_t, uint64_t>;
  static constexpr int kMantissa = kSingle ? 23 : 52;
  static constexpr Bits kBias = kSingle ? 127 : 1023;
  // Adding this rounds to a whole number, and leaves that number in the low bits.
  static constexpr T kRounder = static_cast<T>(Bits{3} << (kMantissa - 1));
  // ln 2 in two parts. The first is short enough that its multiples are exact.
  static constexpr T kLn2High = kSingle ? T{0x1.62e4p-1} : static_cast<T>(0x1.62e42feep-1);
  static constexpr T kLn2Low =
      static_cast<T>(kSingle ? 0x1.7f7d1cf79abcap-20 : 0x1.a39ef35793c76p-33);
};

constexpr double factorial(int n) { return n <= 1 ? 1 : n * factorial(n - 1); }

// The sum of x^i / (First + Step i)!, up to Last!.
template <int First, int Last, int Step, class T>
XB_INLINE T factorial_series(T x) {
  constexpr T kCoefficient = static_cast<T>(1 / factorial(First));
  if constexpr (First >= Last) {
    return kCoefficient;
  } else {
    return kCoefficient + x * factorial_series<First + Step, Last, Step>(x);
  }
}

// The sum of 2 x^i / (First + 2 i), up to Last.
template <int First, int Last, class T>
XB_INLINE T odd_series(T x) {
  if constexpr (First >= Last) {
    return T{2} / First;
  } else {
    return T{2} / First + x * odd_series<First + 2, Last>(x);
  }
}

template <class T>
XB_INLINE T nearest_whole(T x) {
  return (x + Format<T>::kRounder) - Format<T>::kRounder;
}

template <class T>
XB_INLINE T power_of_two(T whole) {
  using F = Format<T>;
  return bit_cast<T>((bit_cast<typename F::Bits>(whole + F::kRounder) + F::kBias) << F::kMantissa);
}

// e^x = 2^twos (1 + rest).
template <class T>
struct Exponential {
  T twos, rest;

  explicit XB_INLINE Exponential(T x)
      : twos(nearest_whole(x * static_cast<T>(1.4426950408889634))) {
    const T r = (x - twos * Format<T>::kLn2High) - twos * Format<T>::kLn2Low;
    rest = r + r * r * factorial_series < 2, Format<T>::kSingle ? 8 : 14, 1 > (r);
  }
};

template <class T>
XB_INLINE T exp(T x) {
  constexpr T kBeyondRange = Format<T>::kSingle ? 110 : 760;
  const Exponential<T> parts(greater(-kBeyondRange, lesser(kBeyondRange, x)));
  // Scaling in two steps reaches subnormals and infinity.
  const T half = nearest_whole(parts.twos * T{0.5});
  return (1 + parts.rest) * power_of_two(half) * power_of_two(parts.twos - half);
}

template <class T>
XB_INLINE T tanh(T x) {
  const Exponential<T> parts(2 * lesser(T{20}, math::fabs(x)));
  const T scale = power_of_two(parts.twos), less_one = scale * parts.rest + (scale - 1);
  return math::copysign(less_one / (less_one + 2), x);
}

template <class T>
XB_INLINE T log(T x) {
  using F = Format<T>;
  using Bits = typename F::Bits;
  const bool tiny = x < static_cast<T>(0x1p-100);
  // Splits x into 2^twos (1 + f), with 1 + f from the root of a half to the root of two.
  const Bits lowest = bit_cast<Bits>(static_cast<T>(0.7071067811865476));
  const Bits moved =
      bit_cast<Bits>(tiny ? x * static_cast<T>(0x1p64) : x) + (bit_cast<Bits>(T{1}) - lowest);
  const T biased = bit_cast<T>(bit_cast<Bits>(F::kRounder) + (moved >> F::kMantissa)) - F::kRounder;
  const T twos = biased - static_cast<T>(F::kBias) - (tiny ? T{64} : T{0});
  const T f = bit_cast<T>((moved & ((Bits{1} << F::kMantissa) - 1)) + lowest) - 1;
  // log(1 + f) is twice the inverse tanh of s.
  const T s = f / (2 + f), tail = s * s * odd_series < 3, F::kSingle ? 11 : 23 > (s * s);
  const T result = twos * F::kLn2High + (f - (s * (f - tail) - twos * F::kLn2Low));
  const T special = x == 0 ? -kInfinity<T> : x > 0 ? x : kNaN<T>;
  return ((x > 0) & (x < kInfinity<T>)) ? result : special;
}

// Beyond this, taking off multiples of pi / 2 as below is no longer exact.
constexpr double kLargestAngle = 1e5;

// The sine of x plus `Quarters` quarter turns. float32 is worked in doubles, with fewer terms.
template <int Quarters, class T>
XB_INLINE T sine(T angle) {
  constexpr int kTerms = Format<T>::kSingle ? 11 : 19;
  const double x = angle, turns = nearest_whole(x * 0.6366197723675814);
  const double near = x - turns * 0x1.921fb544p0, middle = turns * 0x1.0b4611a6p-34;
  const double high = near - middle;
  const double low = ((near - high) - middle) - turns * 0x1.3198a2e037073p-69;
  const double r = high + low, square = -r * r;
  const double odd = high + (low + r * square * factorial_series<3, kTerms, 2>(square));
  const double even = 1 + square * factorial_series<2, kTerms - 1, 2>(square);
  const uint64_t quarter = bit_cast<uint64_t>(turns + Format<double>::kRounder) + Quarters;
  const uint64_t pick_even = 0 - (quarter & 1);
  const uint64_t chosen =
      (bit_cast<uint64_t>(even) & pick_even) | (bit_cast<uint64_t>(odd) & ~pick_even);
  const T result = static_cast<T>(bit_cast<double>(chosen ^ ((quarter & 2) << 62)));
  return Quarters == 0 && angle == 0 ? angle : result;
}

}  // namespace xb::XB_TARGET::elementary
