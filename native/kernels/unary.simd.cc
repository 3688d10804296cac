#include "kernels/elementary.simd.h"
#include "kernels/operators.h"
#include "kernels/scalar_math.simd.h"

namespace xb::XB_TARGET {
namespace {

constexpr double kPi = 3.141592653589793;

template <int Op, class T>
XB_INLINE auto on_float(T x) {
  // clang-format off
  if constexpr (Op == kNeg) return -x;
  else if constexpr (Op == kAbs) return math::fabs(x);
  else if constexpr (Op == kSign) return x != x ? x : static_cast<T>((x > 0) - (x < 0));
  else if constexpr (Op == kSquare) return x * x;
  else if constexpr (Op == kFloor) return math::floor(x);
  else if constexpr (Op == kCeil) return math::ceil(x);
  else if constexpr (Op == kTrunc) return math::trunc(x);
  else if constexpr (Op == kRint) return math::rint(x);
  else if constexpr (Op == kIsNull) return x != x;
  else if constexpr (Op == kNotNull) return x == x;
  else if constexpr (Op == kIsInf) return math::fabs(x) == kInfinity<T>;
  else if constexpr (Op == kIsFinite) return math::fabs(x) < kInfinity<T>;
  else if constexpr (Op == kConj) return x;
  else if constexpr (Op == kSqrt) return math::sqrt(x);
  else if constexpr (Op == kCbrt) return math::cbrt(x);
  else if constexpr (Op == kExp) return elementary::exp(x);
  else if constexpr (Op == kExpm1) return math::expm1(x);
  else if constexpr (Op == kLog) return elementary::log(x);
  else if constexpr (Op == kLog2) return math::log2(x);
  else if constexpr (Op == kLog10) return math::log10(x);
  else if constexpr (Op == kLog1p) return math::log1p(x);
  else if constexpr (Op == kSin) return elementary::sine<0>(x);
  else if constexpr (Op == kCos) return elementary::sine<1>(x);
  else if constexpr (Op == kTan) return math::tan(x);
  else if constexpr (Op == kArcsin) return math::asin(x);
  else if constexpr (Op == kArccos) return math::acos(x);
  else if constexpr (Op == kArctan) return math::atan(x);
  else if constexpr (Op == kSinh) return math::sinh(x);
  else if constexpr (Op == kCosh) return math::cosh(x);
  else if constexpr (Op == kTanh) return elementary::tanh(x);
  else if constexpr (Op == kArcsinh) return math::asinh(x);
  else if constexpr (Op == kArccosh) return math::acosh(x);
  else if constexpr (Op == kArctanh) return math::atanh(x);
  else if constexpr (Op == kDeg2rad) return x * static_cast<T>(kPi / 180);
  else if constexpr (Op == kRad2deg) return x * static_cast<T>(180 / kPi);
  else return Unsupported{};
  // clang-format on
}

// Bools and integers.
template <int Op, class T>
XB_INLINE auto on_whole([[maybe_unused]] T x) {
  // clang-format off
  if constexpr (gives_bool(UnaryOp{Op})) return Op == kNotNull || Op == kIsFinite;
  else if constexpr (Op == kFloor || Op == kCeil || Op == kTrunc || Op == kConj) return x;
  else if constexpr (kIsBool<T> && Op == kNot) return x == Bool{};
  else if constexpr (kIsBool<T> && Op == kAbs) return x;
  else if constexpr (kIsBool<T>) return Unsupported{};
  else if constexpr (Op == kNeg) return static_cast<T>(0 - wrapping(x));
  else if constexpr (Op == kAbs) return is_negative(x) ? static_cast<T>(0 - wrapping(x)) : x;
  else if constexpr (Op == kSign) return static_cast<T>((x > 0) - is_negative(x));
  else if constexpr (Op == kSquare) return static_cast<T>(wrapping(x) * wrapping(x));
  else if constexpr (Op == kNot) return static_cast<T>(~x);
  else return Unsupported{};
  // clang-format on
}

template <int Op, class T>
XB_INLINE auto on_complex([[maybe_unused]] T z) {
  // clang-format off
  if constexpr (Op == kIsNull || Op == kIsInf) return on_float<Op>(z.re) || on_float<Op>(z.im);
  else if constexpr (gives_bool(UnaryOp{Op})) return on_float<Op>(z.re) && on_float<Op>(z.im);
  else if constexpr (Op == kNeg || Op == kRint) return T{on_float<Op>(z.re), on_float<Op>(z.im)};
  else if constexpr (Op == kConj) return T{z.re, -z.im};
  else if constexpr (Op == kSquare) return multiply(z, z);
  else if constexpr (Op == kExp) {
    const auto length = math::exp(z.re);
    return T{length * math::cos(z.im), z.im == 0 ? z.im : length * math::sin(z.im)};
  }
  else return Unsupported{};
  // clang-format on
}

template <int Op, class T>
XB_INLINE auto apply(T x) {
  if constexpr (kIsFloat<T>) {
    return on_float<Op>(x);
  } else if constexpr (kIsComplex<T>) {
    return on_complex<Op>(x);
  } else {
    return on_whole<Op>(x);
  }
}

template <int Op, class T>
using Result = decltype(apply<Op>(T{}));

template <int Op, class T>
void unary_row(void* to, const void* const* inputs, int64_t count, const void*) {
  using Out = std::conditional_t<std::is_same_v<Result<Op, T>, bool>, uint8_t, T>;
  Out* out = static_cast<Out*>(to);
  const T* in = static_cast<const T*>(inputs[0]);
  if constexpr (Op == kSin || Op == kCos) {
    constexpr T kLargest = elementary::kLargestAngle;
    int large = 0;
    for (int64_t i = 0; i < count; i++) large |= math::fabs(in[i]) > kLargest;
    if (large != 0) {
      // Chosen for each element, so that no result depends on its neighbours.
      for (int64_t i = 0; i < count; i++) {
        const T x = in[i];
        out[i] = math::fabs(x) <= kLargest ? apply<Op>(x)
                 : Op == kSin              ? math::sin(x)
                                           : math::cos(x);
      }
      return;
    }
  }
  XB_INDEPENDENT
  for (int64_t i = 0; i < count; i++) out[i] = apply<Op>(in[i]);
}

template <int Op, class T>
constexpr RowFunction row_if_supported() {
  if constexpr (std::is_same_v<Result<Op, T>, Unsupported>) {
    return nullptr;
  } else {
    return unary_row<Op, T>;
  }
}

template <int Op, int... D>
constexpr RowsByDType rows_of(std::integer_sequence<int, D...>) {
  return {{row_if_supported<Op, Element<D>>()...}};
}

template <int... Op>
constexpr UnaryKernels make_table(std::integer_sequence<int, Op...>) {
  return {{rows_of<Op>(std::make_integer_sequence<int, kDTypeCount>())...}};
}

}  // namespace

constexpr UnaryKernels unary_kernels = make_table(std::make_integer_sequence<int, kUnaryOpCount>());

}  // namespace xb::XB_TARGET
