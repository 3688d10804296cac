// Vector types for *.simd.cc files, as wide as the target being compiled. Arithmetic, comparisons
// and `mask ? a : b` come from the compiler's vector extensions.
//
// Such files must not call inline functions or templates from outside their target's namespace,
// the standard library's included: the linker keeps one copy, and it could be the AVX-512 one.
// scripts/native/check-symbols.js enforces that.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#if defined(__x86_64__)
// GCC 12 warns about the deliberately undefined vectors inside its own intrinsics.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define XB_INLINE inline __attribute__((always_inline))

// Marks a loop whose output is either apart from its inputs or exactly on top of one.
#if defined(__clang__)
#define XB_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#pragma clang diagnostic ignored "-Wpass-failed"
#else
#define XB_INDEPENDENT _Pragma("GCC ivdep")
#endif

namespace xb::XB_TARGET {

#if defined(__AVX512F__)
constexpr int kVectorBytes = 64;
#elif defined(__AVX2__)
constexpr int kVectorBytes = 32;
#else
constexpr int kVectorBytes = 16;
#endif

template <class T>
constexpr int kLanes = kVectorBytes / sizeof(T);

template <class T, int N>
struct VectorOf {
  typedef T type __attribute__((vector_size(sizeof(T) * N)));
};
template <class T, int N = kLanes<T>>
using Vec = typename VectorOf<T, N>::type;

// What comparing two Vec<T> gives: -1 in each lane where it holds, else 0.
template <class T>
using Mask = decltype(Vec<T>{} == Vec<T>{});

template <class T>
constexpr T kInfinity = static_cast<T>(__builtin_inf());
template <class T>
constexpr T kNaN = static_cast<T>(__builtin_nan(""));

template <class To, class From>
XB_INLINE To bit_cast(const From& from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  __builtin_memcpy(&to, &from, sizeof to);
  return to;
}

template <class T, int N = kLanes<T>>
XB_INLINE Vec<T, N> load(const T* from) {
  Vec<T, N> vector;
  __builtin_memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class T, class V>
XB_INLINE void store(T* to, V vector) {
  __builtin_memcpy(to, &vector, sizeof vector);
}

// Into the second cache level: rows a power of two apart would evict each other from the first.
// Any address will do, since it is not read.
XB_INLINE void prefetch(const void* address) { __builtin_prefetch(address, 0, 2); }

// Copies 16 bytes to a multiple of 16, round the cache where the CPU can. That saves reading memory
// that is about to be overwritten. Call end_streaming() afterwards. Sanitizers need plain stores.
XB_INLINE void stream_16_bytes(char* to, const char* from) {
#if defined(__x86_64__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
  _mm_stream_si128(reinterpret_cast<__m128i*>(to), bit_cast<__m128i>(load<char, 16>(from)));
#else
  __builtin_memcpy(to, from, 16);
#endif
}

// Orders streamed stores before the later ones that tell other threads about them.
XB_INLINE void end_streaming() {
#if defined(__x86_64__)
  _mm_sfence();
#endif
}

template <class T>
XB_INLINE Vec<T> splat(T value) {
  // Subtracting zero, unlike adding it, keeps the sign of -0.
  return value - Vec<T>{};
}

// The first `count` lanes from memory and `rest` in the others, reading nothing past them.
template <class T>
XB_INLINE Vec<T> load_first(const T* from, int64_t count, T rest) {
  Vec<T> vector = splat(rest);
#if defined(__AVX512F__)
  const uint64_t bytes = _bzhi_u64(~uint64_t{0}, static_cast<unsigned>(count * sizeof(T)));
  return bit_cast<Vec<T>>(_mm512_mask_loadu_epi8(bit_cast<__m512i>(vector), bytes, from));
#else
#if defined(__AVX2__)
  if constexpr (sizeof(T) >= 4) {
    const auto wanted =
        Vec<int32_t>{0, 1, 2, 3, 4, 5, 6, 7} < static_cast<int>(count * sizeof(T) / 4);
    const __m256i loaded =
        _mm256_maskload_epi32(reinterpret_cast<const int*>(from), bit_cast<__m256i>(wanted));
    return bit_cast<Vec<T>>(wanted ? bit_cast<Vec<int32_t>>(loaded)
                                   : bit_cast<Vec<int32_t>>(vector));
  }
#endif
  for (int lane = 0; lane < kLanes<T>; lane++) {
    if (lane < count) vector[lane] = from[lane];
  }
  return vector;
#endif
}

// For scalars and vectors. If either is NaN, both give `b`.
template <class V>
XB_INLINE V lesser(V a, V b) {
  return a < b ? a : b;
}
template <class V>
XB_INLINE V greater(V a, V b) {
  return a > b ? a : b;
}

#if defined(__x86_64__)
// Compilers turn the forms above into a compare and a blend when both are used on one pair.
#if defined(__AVX512F__)
#define XB_INTRINSIC(name) _mm512_##name
#elif defined(__AVX2__)
#define XB_INTRINSIC(name) _mm256_##name
#else
#define XB_INTRINSIC(name) _mm_##name
#endif
XB_INLINE Vec<float> lesser(Vec<float> a, Vec<float> b) { return XB_INTRINSIC(min_ps)(a, b); }
XB_INLINE Vec<float> greater(Vec<float> a, Vec<float> b) { return XB_INTRINSIC(max_ps)(a, b); }
XB_INLINE Vec<double> lesser(Vec<double> a, Vec<double> b) { return XB_INTRINSIC(min_pd)(a, b); }
XB_INLINE Vec<double> greater(Vec<double> a, Vec<double> b) { return XB_INTRINSIC(max_pd)(a, b); }
#undef XB_INTRINSIC
#endif

// How many Vec<double> hold the lanes of one Vec<T>.
template <class T>
constexpr int kParts = kLanes<T> / kLanes<double>;

// The lower (part 0) or upper (part 1) lanes as doubles.
XB_INLINE Vec<double> widen(Vec<float> v, int part) {
#if defined(__AVX512F__)
  return _mm512_cvtps_pd(part == 0 ? _mm512_castps512_ps256(v) : _mm512_extractf32x8_ps(v, 1));
#elif defined(__AVX2__)
  return _mm256_cvtps_pd(part == 0 ? _mm256_castps256_ps128(v) : _mm256_extractf128_ps(v, 1));
#elif defined(__x86_64__)
  return _mm_cvtps_pd(part == 0 ? v : _mm_movehl_ps(v, v));
#elif defined(__aarch64__)
  return part == 0 ? vcvt_f64_f32(vget_low_f32(v)) : vcvt_high_f64_f32(v);
#else
  return Vec<double>{v[2 * part], v[2 * part + 1]};
#endif
}
XB_INLINE Vec<double> widen(Vec<double> v, int) { return v; }

template <int Start, class T, int N, std::size_t... I>
XB_INLINE Vec<T, N> zip_lanes(Vec<T, N> a, Vec<T, N> b, std::index_sequence<I...>) {
#if defined(__clang__)
  return __builtin_shufflevector(a, b, (Start + I / 2 + I % 2 * N)...);
#else
  return __builtin_shuffle(a, b, decltype(a == b){(Start + I / 2 + I % 2 * N)...});
#endif
}

// Interleaves the two halves of `rows`, log2(factor) times. Each round rotates the bits of every
// element's position left by one, so a factor of N transposes a square.
template <class T, int Rows, int N>
XB_INLINE void interleave(Vec<T, N>* rows, int factor) {
#pragma GCC unroll 4
  for (int round = 1; round < factor; round *= 2) {
    Vec<T, N> next[Rows];
#pragma GCC unroll 16
    for (int i = 0; i < Rows / 2; i++) {
      const auto lanes = std::make_index_sequence<N>();
      next[2 * i] = zip_lanes<0, T, N>(rows[i], rows[i + Rows / 2], lanes);
      next[2 * i + 1] = zip_lanes<N / 2, T, N>(rows[i], rows[i + Rows / 2], lanes);
    }
#pragma GCC unroll 16
    for (int i = 0; i < Rows; i++) rows[i] = next[i];
  }
}

// Combines the lanes pairwise, in a fixed order.
template <class T, int N = kLanes<T>, class Combine>
XB_INLINE T fold_lanes(Vec<T, N> vector, Combine combine) {
  if constexpr (N == 2) {
    return combine(vector[0], vector[1]);
  } else {
    Vec<T, N / 2> halves[2];
    __builtin_memcpy(halves, &vector, sizeof vector);
    return fold_lanes<T, N / 2>(combine(halves[0], halves[1]), combine);
  }
}

template <class T>
XB_INLINE T sum_lanes(Vec<T> vector) {
  return fold_lanes<T>(vector, [](auto a, auto b) { return a + b; });
}

}  // namespace xb::XB_TARGET
