#include "kernels/block.h"
#include "kernels/convert.simd.h"
#include "simd/vec.h"

namespace xb::XB_TARGET {
namespace {

// An item of N bytes with no alignment demands: complex64 is aligned only as its parts are.
template <int N>
struct Bytes {
  char bytes[N];
};

template <class T>
XB_INLINE T read(const char* from, int64_t i) {
  T item;
  __builtin_memcpy(&item, from + i * static_cast<int64_t>(sizeof(T)), sizeof item);
  return item;
}

template <class T>
XB_INLINE void write(char* to, int64_t i, T item) {
  __builtin_memcpy(to + i * static_cast<int64_t>(sizeof(T)), &item, sizeof item);
}

// Rows of at least N bytes, in pieces of N. The last piece overlaps the one before it, so no row
// needs a scalar tail or a call to memcpy.
template <int N>
void move_rows(char* to, int64_t to_step, const char* from, int64_t from_step, int64_t rows,
               int64_t bytes) {
  if constexpr (N > 1) {
    if (bytes < N) return move_rows<N / 2>(to, to_step, from, from_step, rows, bytes);
  }
  using Piece = std::conditional_t<(N > 1), Vec<char, N>, char>;
  for (int64_t r = 0; r < rows; r++) {
    char* out = to + r * to_step;
    const char* in = from + r * from_step;
    const Piece last = read<Piece>(in + bytes - N, 0);
    if constexpr (N == kVectorBytes) {
      for (int64_t at = 0; at < bytes - N; at += N) {
        Piece piece = read<Piece>(in + at, 0);
        // Keeps the compiler from turning this short loop back into memcpy.
        __asm__("" : "+r"(at));
        write(out + at, 0, piece);
      }
    } else {
      write(out, 0, read<Piece>(in, 0));
    }
    write(out + bytes - N, 0, last);
  }
}

// Reads down the source's packed columns and writes along the target's packed rows, in squares of
// N that overlap at the edges. Returns false if even the smallest square does not fit.
template <class T, int N>
bool move_transposed(const Block to, const Block from, int64_t rows, int64_t columns) {
  if (rows < N || columns < N) {
    if constexpr (N * sizeof(T) > 16) return move_transposed<T, N / 2>(to, from, rows, columns);
    return false;
  }
  constexpr int64_t kSize = sizeof(T);
  const int64_t in_step = from.column_stride * kSize, out_step = to.row_stride * kSize;
  for (int64_t row = 0; row < rows; row += N) {
    const int64_t r = lesser(row, rows - N);
    for (int64_t column = 0; column < columns; column += N) {
      const int64_t c = lesser(column, columns - N);
      const char* in = from.data + c * in_step + r * kSize;
      char* out = to.data + r * out_step + c * kSize;
      // The square's far edge, since its near one shares a cache line with its neighbour.
      constexpr int64_t kEdge = (N - 1) * kSize, kLine = 64 / kSize;
      if (from.next != nullptr && row % kLine == 0) {
        for (int i = 0; i < N; i++) prefetch(from.next + (in - from.data) + i * in_step + kEdge);
      }
      if (to.next != nullptr && column % kLine == 0) {
        for (int i = 0; i < N; i++) prefetch(to.next + (out - to.data) + i * out_step + kEdge);
      }
      Vec<T, N> square[N];
#pragma GCC unroll 16
      for (int i = 0; i < N; i++) square[i] = read<Vec<T, N>>(in + i * in_step, 0);
      interleave<T, N, N>(square, N);
#pragma GCC unroll 16
      for (int i = 0; i < N; i++) write(out + i * out_step, 0, square[i]);
    }
  }
  return true;
}

template <class T, int64_t Stride>
XB_INLINE void gather_row(char* out, const char* in, int64_t count) {
  XB_INDEPENDENT
  for (int64_t c = 0; c < count; c++) write(out, c, read<T>(in, c * Stride));
}

template <class T>
void move_items(const Block& to, const Block& from, int64_t rows, int64_t columns) {
  constexpr int64_t kSize = sizeof(T);
  const int64_t out_stride = to.column_stride, in_stride = from.column_stride;
  if constexpr (kIsInteger<T>) {
    constexpr int kSquare = kSize >= 4 ? kLanes<T> : 16 / kSize;
    if (out_stride == 1 && from.row_stride == 1 && in_stride != 0 &&
        move_transposed<T, kSquare>(to, from, rows, columns)) {
      return;
    }
  }
  for (int64_t r = 0; r < rows; r++) {
    char* out = to.data + r * to.row_stride * kSize;
    const char* in = from.data + r * from.row_stride * kSize;
    if (out_stride == 1 && in_stride == 0) {
      const T item = read<T>(in, 0);
      for (int64_t c = 0; c < columns; c++) write(out, c, item);
    } else if (out_stride == 1 && in_stride == -1) {
      gather_row<T, -1>(out, in, columns);
    } else if (out_stride == 1 && in_stride == 2) {
      gather_row<T, 2>(out, in, columns);
    } else {
#pragma GCC unroll 4
      for (int64_t c = 0; c < columns; c++) write(out, c * out_stride, read<T>(in, c * in_stride));
    }
  }
}

XB_INLINE Block swap_axes(const Block& block) {
  return {block.data, block.dtype, block.column_stride, block.row_stride, block.next};
}

void move(const Block& to, const Block& from, int64_t rows, int64_t columns) {
  const int64_t size = kItemSize[to.dtype];
  if (to.column_stride == 1 && from.column_stride == 1 && columns > 1) {
    if (to.row_stride == columns && from.row_stride == columns) {
      columns *= rows;
      rows = 1;
    }
    const int64_t out_step = to.row_stride * size, in_step = from.row_stride * size;
    if (columns * size <= 2048) {
      return move_rows<kVectorBytes>(to.data, out_step, from.data, in_step, rows, columns * size);
    }
    for (int64_t r = 0; r < rows; r++) {
      __builtin_memmove(to.data + r * out_step, from.data + r * in_step, columns * size);
    }
    return;
  }
  // Make the inner loop the long one, or else the one that writes in order.
  const bool short_rows = columns < 4 && rows > columns;
  if (short_rows || (rows >= 4 && to.row_stride == 1 && to.column_stride != 1)) {
    return move(swap_axes(to), swap_axes(from), columns, rows);
  }
  switch (size) {
    case 1:
      return move_items<uint8_t>(to, from, rows, columns);
    case 2:
      return move_items<uint16_t>(to, from, rows, columns);
    case 4:
      return move_items<uint32_t>(to, from, rows, columns);
    case 8:
      return move_items<uint64_t>(to, from, rows, columns);
    default:
      return move_items<Bytes<16>>(to, from, rows, columns);
  }
}

// Vector instructions convert floats only within int32, so take them wherever a run allows.
template <class To, class From>
XB_INLINE void cast_floats_to_integers(To* out, const From* in, int64_t count) {
  constexpr int64_t kRun = 256;
  for (int64_t start = 0; start < count; start += kRun) {
    const int64_t end = lesser(count, start + kRun);
    int outside = 0;
    for (int64_t i = start; i < end; i++)
      outside |= !(in[i] > From{-0x1p31} && in[i] < From{0x1p31});
    if (outside == 0) {
      XB_INDEPENDENT
      for (int64_t i = start; i < end; i++) out[i] = static_cast<To>(static_cast<int32_t>(in[i]));
    } else {
      for (int64_t i = start; i < end; i++) out[i] = convert<To>(in[i]);
    }
  }
}

template <class To, class From>
void cast_row(void* to, const void* from, int64_t count) {
  To* out = static_cast<To*>(to);
  const From* in = static_cast<const From*>(from);
  if constexpr (kIsFloat<From> && kIsInteger<To>) {
    cast_floats_to_integers(out, in, count);
  } else {
    XB_INDEPENDENT
    for (int64_t i = 0; i < count; i++) out[i] = convert<To>(in[i]);
  }
}

// Signed and unsigned targets get the same bits, so they share a loop.
template <class T>
using Stored =
    typename std::conditional_t<kIsInteger<T>, std::make_unsigned<T>, std::decay<T>>::type;

template <int From, int... To>
constexpr BlockKernels::CastsFrom casts_from(std::integer_sequence<int, To...>) {
  return {{cast_row<Stored<Element<To>>, Element<From>>...}};
}

template <int... From>
constexpr BlockKernels make_table(std::integer_sequence<int, From...> dtypes) {
  return {move, {casts_from<From>(dtypes)...}};
}

}  // namespace

constexpr BlockKernels block_kernels = make_table(std::make_integer_sequence<int, kDTypeCount>());

}  // namespace xb::XB_TARGET
