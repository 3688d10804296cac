#pragma once

#include <cstdint>
#include <tuple>
#include <type_traits>

namespace xb {

// The same numbers as in lib/nd/dtype.ts. Times arrive as kInt64.
enum DType : int {
  kBool,
  kInt8,
  kInt16,
  kInt32,
  kInt64,
  kUint8,
  kUint16,
  kUint32,
  kUint64,
  kFloat32,
  kFloat64,
  kComplex64,
  kComplex128,
  kDTypeCount
};

// Any byte other than 0 is true.
enum class Bool : uint8_t {};

template <class T>
struct Complex {
  T re, im;
};

using ElementTypes = std::tuple<Bool, int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t,
                                uint32_t, uint64_t, float, double, Complex<float>, Complex<double>>;

// The C++ type of a dtype's elements.
template <int D>
using Element = std::tuple_element_t<D, ElementTypes>;

template <class T>
constexpr bool kIsBool = std::is_same_v<T, Bool>;
template <class T>
constexpr bool kIsInteger = std::is_integral_v<T>;
template <class T>
constexpr bool kIsFloat = std::is_floating_point_v<T>;
template <class T>
constexpr bool kIsComplex = std::is_class_v<T>;

constexpr int64_t kItemSize[kDTypeCount] = {1, 1, 2, 4, 8, 1, 2, 4, 8, 4, 8, 8, 16};
constexpr const char* kDTypeName[kDTypeCount] = {
    "bool",   "int8",   "int16",   "int32",   "int64",     "uint8",     "uint16",
    "uint32", "uint64", "float32", "float64", "complex64", "complex128"};

static constexpr bool is_real(DType dtype) { return dtype <= kFloat64; }
static constexpr bool is_float(DType dtype) { return dtype == kFloat32 || dtype == kFloat64; }

}  // namespace xb
