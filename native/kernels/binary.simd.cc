#include "kernels/operators.h"
#include "kernels/scalar_math.simd.h"

namespace xb::XB_TARGET {
namespace {

// The remainder with the dividend's sign. Integers give 0 where dividing would trap.
template <class T>
XB_INLINE T truncated_remainder(T a, T b) {
  if constexpr (kIsFloat<T>) {
    return math::fmod(a, b);
  } else {
    return b == 0 || (is_negative(b) && b == static_cast<T>(-1)) ? T{0} : static_cast<T>(a % b);
  }
}

template <class T>
XB_INLINE bool rounds_up(T remainder, T divisor) {
  return remainder != 0 && is_negative(remainder) != is_negative(divisor);
}

template <class T>
XB_INLINE T floored_remainder(T a, T b) {
  const T remainder = truncated_remainder(a, b);
  if constexpr (kIsFloat<T>) {
    if (remainder == 0) return math::copysign(T{0}, b);
  }
  return rounds_up(remainder, b) ? static_cast<T>(remainder + b) : remainder;
}

template <class T>
XB_INLINE T floored_quotient(T a, T b) {
  const T remainder = truncated_remainder(a, b);
  if constexpr (kIsFloat<T>) {
    if (b == 0) return a / b;
    // Taking the remainder off first keeps 1 // 0.1 at 9, in step with the remainder.
    const T quotient = math::rint((a - remainder) / b) - rounds_up(remainder, b);
    return quotient == 0 ? math::copysign(T{0}, a / b) : quotient;
  } else {
    if (b == 0) return 0;
    if (is_negative(b) && b == static_cast<T>(-1)) return static_cast<T>(0 - wrapping(a));
    return static_cast<T>(a / b - rounds_up(remainder, b));
  }
}

template <class T>
XB_INLINE T integer_power(T base, T exponent) {
  auto result = wrapping(T{1}), square = wrapping(base);
  for (; exponent > 0; exponent = static_cast<T>(exponent >> 1), square *= square) {
    if (exponent & 1) result *= square;
  }
  return static_cast<T>(result);
}

template <int Op, class T>
XB_INLINE auto on_integer([[maybe_unused]] T a, [[maybe_unused]] T b) {
  [[maybe_unused]] const bool shifts_out = wrapping(b) >= 8 * sizeof(T);
  // clang-format off
  if constexpr (Op == kPow) return integer_power(a, b);
  else if constexpr (Op == kMinimum || Op == kFmin) return lesser(a, b);
  else if constexpr (Op == kMaximum || Op == kFmax) return greater(a, b);
  else if constexpr (Op == kAnd) return static_cast<T>(a & b);
  else if constexpr (Op == kOr) return static_cast<T>(a | b);
  else if constexpr (Op == kXor) return static_cast<T>(a ^ b);
  else if constexpr (Op == kLeftShift) return static_cast<T>(shifts_out ? 0 : wrapping(a) << b);
  else if constexpr (Op == kRightShift) {
    return shifts_out ? static_cast<T>(-is_negative(a)) : static_cast<T>(a >> b);
  }
  else return Unsupported{};
  // clang-format on
}

template <int Op, class T>
XB_INLINE auto on_float([[maybe_unused]] T a, [[maybe_unused]] T b) {
  // clang-format off
  if constexpr (Op == kDiv) return a / b;
  else if constexpr (Op == kPow) return math::pow(a, b);
  else if constexpr (Op == kMinimum) return a != a ? a : lesser(a, b);
  else if constexpr (Op == kMaximum) return a != a ? a : greater(a, b);
  else if constexpr (Op == kFmin) return b != b ? a : lesser(a, b);
  else if constexpr (Op == kFmax) return b != b ? a : greater(a, b);
  else if constexpr (Op == kArctan2) return math::atan2(a, b);
  else if constexpr (Op == kHypot) return math::hypot(a, b);
  else return Unsupported{};
  // clang-format on
}

template <int Op, class T>
XB_INLINE auto on_real(T a, T b) {
  // clang-format off
  if constexpr (Op == kAdd) return static_cast<T>(wrapping(a) + wrapping(b));
  else if constexpr (Op == kSub) return static_cast<T>(wrapping(a) - wrapping(b));
  else if constexpr (Op == kMul) return static_cast<T>(wrapping(a) * wrapping(b));
  else if constexpr (Op == kFloorDiv) return floored_quotient(a, b);
  else if constexpr (Op == kMod) return floored_remainder(a, b);
  else if constexpr (Op == kFmod) return truncated_remainder(a, b);
  else if constexpr (Op == kEq) return a == b;
  else if constexpr (Op == kNe) return a != b;
  else if constexpr (Op == kLt) return a < b;
  else if constexpr (Op == kLe) return a <= b;
  else if constexpr (Op == kGt) return a > b;
  else if constexpr (Op == kGe) return a >= b;
  else if constexpr (kIsFloat<T>) return on_float<Op>(a, b);
  else return on_integer<Op>(a, b);
  // clang-format on
}

template <int Op>
XB_INLINE auto on_bool([[maybe_unused]] uint8_t a, [[maybe_unused]] uint8_t b) {
  // clang-format off
  if constexpr (gives_bool(BinaryOp{Op})) return on_real<Op>(a, b);
  else if constexpr (Op == kAdd || Op == kOr || Op == kMaximum || Op == kFmax) return (a | b) != 0;
  else if constexpr (Op == kMul || Op == kAnd || Op == kMinimum || Op == kFmin) return (a & b) != 0;
  else if constexpr (Op == kXor) return a != b;
  else return Unsupported{};
  // clang-format on
}

// Scales by the divisor's larger part, so that squaring it cannot overflow.
template <class T>
XB_INLINE Complex<T> divide(Complex<T> a, Complex<T> b) {
  if (b.re == 0 && b.im == 0) return {a.re / T{0}, a.im / T{0}};
  const T scale = greater(math::fabs(b.re), math::fabs(b.im));
  const Complex<T> unit{b.re / scale, -b.im / scale};
  const Complex<T> top = multiply(a, unit);
  const T bottom = b.re * unit.re - b.im * unit.im;
  return {top.re / bottom, top.im / bottom};
}

template <int Op, class T>
XB_INLINE auto on_complex([[maybe_unused]] T a, [[maybe_unused]] T b) {
  // clang-format off
  if constexpr (Op == kAdd || Op == kSub) return T{on_real<Op>(a.re, b.re), on_real<Op>(a.im, b.im)};
  else if constexpr (Op == kMul) return multiply(a, b);
  else if constexpr (Op == kDiv) return divide(a, b);
  else if constexpr (Op == kEq) return a.re == b.re && a.im == b.im;
  else if constexpr (Op == kNe) return a.re != b.re || a.im != b.im;
  else return Unsupported{};
  // clang-format on
}

template <int Op, class T>
XB_INLINE auto apply(T a, T b) {
  if constexpr (kIsBool<T>) {
    return on_bool<Op>(a != Bool{}, b != Bool{});
  } else if constexpr (kIsComplex<T>) {
    return on_complex<Op>(a, b);
  } else {
    return on_real<Op>(a, b);
  }
}

template <int Op, class T>
using Result = decltype(apply<Op>(T{}, T{}));

template <int Op, class T>
void binary_row(void* to, const void* const* inputs, int64_t count, const void*) {
  using Out = std::conditional_t<std::is_same_v<Result<Op, T>, bool>, uint8_t, T>;
  Out* out = static_cast<Out*>(to);
  const T* a = static_cast<const T*>(inputs[0]);
  const T* b = static_cast<const T*>(inputs[1]);
  XB_INDEPENDENT
  for (int64_t i = 0; i < count; i++) out[i] = apply<Op>(a[i], b[i]);
}

template <class T>
void where_row(void* to, const void* const* inputs, int64_t count, const void*) {
  T* out = static_cast<T*>(to);
  const uint8_t* condition = static_cast<const uint8_t*>(inputs[0]);
  const T* a = static_cast<const T*>(inputs[1]);
  const T* b = static_cast<const T*>(inputs[2]);
  XB_INDEPENDENT
  for (int64_t i = 0; i < count; i++) {
    const T yes = a[i], no = b[i];
    out[i] = condition[i] != 0 ? yes : no;
  }
}

// Operators that give signed and unsigned integers the same bits share a loop.
constexpr bool ignores_sign(int op) {
  return op <= kMul || (op >= kAnd && op <= kLeftShift) || op == kEq || op == kNe;
}

template <int Op, class T>
constexpr RowFunction row_if_supported() {
  if constexpr (std::is_same_v<Result<Op, T>, Unsupported>) {
    return nullptr;
  } else if constexpr (kIsInteger<T> && ignores_sign(Op)) {
    return binary_row<Op, std::make_unsigned_t<T>>;
  } else {
    return binary_row<Op, T>;
  }
}

template <int Op, int... D>
constexpr RowsByDType rows_of(std::integer_sequence<int, D...>) {
  return {{row_if_supported<Op, Element<D>>()...}};
}

template <int... Op, int... D>
constexpr BinaryKernels make_table(std::integer_sequence<int, Op...>,
                                   std::integer_sequence<int, D...> dtypes) {
  return {{rows_of<Op>(dtypes)...}, {{where_row<Element<D>>...}}};
}

}  // namespace

constexpr BinaryKernels binary_kernels =
    make_table(std::make_integer_sequence<int, kBinaryOpCount>(),
               std::make_integer_sequence<int, kDTypeCount>());

}  // namespace xb::XB_TARGET
