#include "kernels/shuffle.h"
#include "simd/vec.h"

namespace xb::XB_TARGET {
namespace {

// Returns how many items it has done. Wider vectors interleave bytes only within 16-byte halves.
template <int Width, bool ToPlanes>
int64_t regroup_vectors(const uint8_t* from, int64_t count, uint8_t* to) {
  constexpr int N = 16;
  int64_t i = 0;
  for (; i + N <= count; i += N) {
    Vec<uint8_t, N> rows[Width];
#pragma GCC unroll 8
    for (int k = 0; k < Width; k++) {
      rows[k] = load<uint8_t, N>(from + (ToPlanes ? i * Width + k * N : k * count + i));
    }
    interleave<uint8_t, Width, N>(rows, ToPlanes ? N : Width);
#pragma GCC unroll 8
    for (int k = 0; k < Width; k++) {
      store(to + (ToPlanes ? k * count + i : i * Width + k * N), rows[k]);
    }
  }
  return i;
}

template <bool ToPlanes>
void regroup(const uint8_t* from, int64_t count, int64_t width, uint8_t* to) {
  int64_t done = 0;
  if (width == 2) done = regroup_vectors<2, ToPlanes>(from, count, to);
  if (width == 4) done = regroup_vectors<4, ToPlanes>(from, count, to);
  if (width == 8) done = regroup_vectors<8, ToPlanes>(from, count, to);
  for (int64_t i = done; i < count; i++) {
    for (int64_t k = 0; k < width; k++) {
      const int64_t in_item = i * width + k, in_plane = k * count + i;
      to[ToPlanes ? in_plane : in_item] = from[ToPlanes ? in_item : in_plane];
    }
  }
}

template <class Word, class Change>
XB_INLINE void change_words(const uint8_t* from, int64_t count, uint8_t* to, Change change) {
  XB_INDEPENDENT
  for (int64_t i = 0; i < count; i++) {
    Word word;
    __builtin_memcpy(&word, from + i * sizeof word, sizeof word);
    store(to + i * sizeof word, static_cast<Word>(change(word)));
  }
}

XB_INLINE uint64_t exchange_bits(uint64_t word, uint64_t mask, int distance) {
  const uint64_t differing = (word ^ (word >> distance)) & mask;
  return word ^ differing ^ (differing << distance);
}

void transpose_bits(const uint8_t* from, int64_t count, uint8_t* to) {
  change_words<uint64_t>(from, count, to, [](uint64_t word) {
    word = exchange_bits(word, 0x00AA00AA00AA00AA, 7);
    word = exchange_bits(word, 0x0000CCCC0000CCCC, 14);
    return exchange_bits(word, 0x00000000F0F0F0F0, 28);
  });
}

void reverse(const uint8_t* from, int64_t count, int64_t width, uint8_t* to) {
  if (width == 2) {
    change_words<uint16_t>(from, count, to, [](uint16_t word) { return __builtin_bswap16(word); });
  } else if (width == 4) {
    change_words<uint32_t>(from, count, to, [](uint32_t word) { return __builtin_bswap32(word); });
  } else {
    change_words<uint64_t>(from, count, to, [](uint64_t word) { return __builtin_bswap64(word); });
  }
}

}  // namespace

constexpr ShuffleKernels shuffle_kernels = {regroup<true>, regroup<false>, transpose_bits, reverse};

}  // namespace xb::XB_TARGET
