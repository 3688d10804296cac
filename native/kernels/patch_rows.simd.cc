#include "kernels/patch_rows.h"
#include "simd/vec.h"

namespace xb::XB_TARGET {
namespace {

// How far ahead of the copy to ask for memory. Rows lie too far apart for the CPU to guess.
constexpr int64_t kBytesAhead = 8192, kFewestRowsAhead = 16, kMostRowsAhead = 96;
constexpr int64_t kBlendRowsAhead = 12;
constexpr int64_t kPrefetchedBytes = 512;

template <int N>
XB_INLINE void move_piece(char* to, const char* from) {
  std::conditional_t<(N > 1), Vec<char, N>, char> piece;
  __builtin_memcpy(&piece, from, N);
  __builtin_memcpy(to, &piece, N);
}

template <int N>
XB_INLINE void prefetch_row(const char* row, int64_t bytes) {
  prefetch(row);
  if constexpr (N == kVectorBytes) {
    bytes = lesser(bytes, kPrefetchedBytes);
    for (int64_t at = 64; at < bytes; at += 64) prefetch(row + at);
  }
  prefetch(row + bytes - 1);
}

// A row of at least N bytes. One of five floats is two overlapping moves of four.
template <int N>
XB_INLINE void move_row(char* to, const char* from, int64_t bytes) {
  move_piece<N>(to, from);
  if constexpr (N == kVectorBytes) {
    for (int64_t at = N; at < bytes - N; at += N) {
      // Keeps the compiler from turning this short loop into memcpy.
      __asm__("" : "+r"(at));
      move_piece<N>(to + at, from + at);
    }
  }
  move_piece<N>(to + bytes - N, from + bytes - N);
}

XB_INLINE void stream_row(char* to, const char* from, int64_t bytes) {
#pragma GCC unroll 4
  for (int64_t at = 0; at < bytes; at += kStreamBytes) stream_16_bytes(to + at, from + at);
}

template <int N, void (*Move)(char*, const char*, int64_t)>
XB_INLINE void move_rows(const RowCopy* patches, int64_t count, const int64_t* offsets,
                         int64_t rows, int64_t bytes) {
  // Looks ahead by whole patches if they are small, and else by rows.
  const int64_t ahead = lesser(kMostRowsAhead, greater(kBytesAhead / bytes, kFewestRowsAhead));
  const int64_t patches_ahead = (ahead + rows - 1) / rows, lead = lesser(rows, ahead);
  for (int64_t p = 0; p < lesser(patches_ahead, count); p++) {
    for (int64_t r = 0; r < lead; r++) prefetch_row<N>(patches[p].from + offsets[r], bytes);
  }
  for (int64_t p = 0; p < count; p++) {
    char* to = patches[p].to;
    const char* from = patches[p].from;
    const char* later = patches[lesser(p + patches_ahead, count - 1)].from;
    const int64_t* row = offsets;
    for (int64_t r = lead; r < rows; r++, to += bytes) {
      prefetch_row<N>(from + offsets[r], bytes);
      Move(to, from + *row++, bytes);
    }
    for (int64_t r = 0; r < lead; r++, to += bytes) {
      if (p + 1 < count) prefetch_row<N>(later + offsets[r], bytes);
      Move(to, from + *row++, bytes);
    }
  }
}

template <int N>
void copy_rows(const RowCopy* patches, int64_t count, const int64_t* offsets, int64_t rows,
               int64_t bytes) {
  if constexpr (N > 1) {
    if (bytes < N) return copy_rows<N / 2>(patches, count, offsets, rows, bytes);
  }
  move_rows<N, move_row<N>>(patches, count, offsets, rows, bytes);
}

void stream_rows(const RowCopy* patches, int64_t count, const int64_t* offsets, int64_t rows,
                 int64_t bytes) {
  move_rows<kVectorBytes, stream_row>(patches, count, offsets, rows, bytes);
  end_streaming();
}

template <class T>
void rescale(void* data, int64_t count, const Rescale& how) {
  T* values = static_cast<T*>(data);
  // Two floats hold the centre, so that a small spread far from zero keeps its digits.
  const T high = static_cast<T>(how.center), low = static_cast<T>(how.center - high);
  const T scale = static_cast<T>(how.scale), fill = static_cast<T>(how.fill);
  const auto apply = [&](Vec<T> value) {
    value = (value - high - low) * scale;
    return value == value ? value : splat(fill);
  };
  int64_t i = 0;
  for (; i + kLanes<T> <= count; i += kLanes<T>) store(values + i, apply(load(values + i)));
  if (i == count) return;
  const Vec<T> rest = apply(load_first<T>(values + i, count - i, 0));
  for (int lane = 0; lane < count - i; lane++) values[i + lane] = rest[lane];
}

template <class Sum, class Value, bool SkipNaN>
void blend(const BlendBlock& block) {
  const int64_t columns = block.columns;
  for (int64_t r = 0; r < block.rows; r++) {
    Sum* sums = reinterpret_cast<Sum*>(block.sums) + r * block.sum_stride;
    Sum* totals = SkipNaN ? reinterpret_cast<Sum*>(block.totals) + r * block.sum_stride : nullptr;
    const Value* values = reinterpret_cast<const Value*>(block.values) + r * block.value_stride;
    const Sum* weights = reinterpret_cast<const Sum*>(block.weights) + r * block.weight_stride;
    const int64_t ahead = lesser(kBlendRowsAhead, block.rows - 1 - r);
    prefetch_row<kVectorBytes>(reinterpret_cast<const char*>(sums + ahead * block.sum_stride),
                               columns * sizeof(Sum));
    prefetch_row<kVectorBytes>(reinterpret_cast<const char*>(values + ahead * block.value_stride),
                               columns * sizeof(Value));
    XB_INDEPENDENT
    for (int64_t c = 0; c < columns; c++) {
      const Sum value = values[c], given = weights[c];
      const Sum weight = SkipNaN && value != value ? 0 : given;
      // A cell of no weight adds nothing, even if it is NaN.
      sums[c] += (weight == 0 ? 0 : value) * weight;
      if constexpr (SkipNaN) totals[c] += weight;
    }
  }
}

template <class T>
void divide(void* result, const void* const* inputs, int64_t count, const void*) {
  T* out = static_cast<T*>(result);
  const T *a = static_cast<const T*>(inputs[0]), *b = static_cast<const T*>(inputs[1]),
          *c = static_cast<const T*>(inputs[2]);
  XB_INDEPENDENT
  for (int64_t i = 0; i < count; i++) out[i] = a[i] / (b[i] * c[i]);
}

}  // namespace

constexpr PatchKernels patch_kernels = {
    copy_rows<kVectorBytes>,
    stream_rows,
    {rescale<float>, rescale<double>},
    {{blend<float, float, false>, blend<float, float, true>},
     {blend<double, float, false>, blend<double, float, true>},
     {blend<double, double, false>, blend<double, double, true>}},
    {divide<float>, divide<double>},
};

}  // namespace xb::XB_TARGET
