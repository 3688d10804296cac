// Zstandard's bit streams and finite-state entropy tables (RFC 8878, section 4.1).
#pragma once

#include "simd/vec.h"

namespace xb::XB_TARGET {

XB_INLINE int highest_bit(uint32_t value) { return 31 - __builtin_clz(value); }

XB_INLINE uint64_t little_endian(const uint8_t* bytes, int64_t count) {
  uint64_t word = 0;
  for (int64_t i = 0; i < count; i++) word |= uint64_t{bytes[i]} << 8 * i;
  return word;
}

XB_INLINE uint64_t word_at(const uint8_t* bytes) {
  uint64_t word;
  __builtin_memcpy(&word, bytes, sizeof word);
  return word;
}

// Bytes that are yet to be read. Check `has` before taking any.
struct Input {
  const uint8_t* at;
  int64_t size;

  XB_INLINE bool has(int64_t count) const { return count <= size; }
  XB_INLINE Input take(int64_t count) {
    at += count;
    size -= count;
    return {at - count, count};
  }
  XB_INLINE uint64_t number(int64_t count) { return little_endian(take(count).at, count); }
};

// Reads bits from the end of a stream towards its start, at most 56 between refills. Reading too
// many gives arbitrary bits, touches no memory, and shows in `overrun` and `finished`.
struct BackwardBits {
  const uint8_t* start;
  const uint8_t* at;
  uint64_t word;
  uint32_t used;

  XB_INLINE bool open(Input input) {
    if (input.size == 0) return false;
    const int64_t count = lesser<int64_t>(input.size, 8);
    start = input.at;
    at = start + input.size - count;
    word = little_endian(at, count);
    // The highest set bit of the last byte marks where the stream begins.
    if (word >> 8 * (count - 1) == 0) return false;
    used = __builtin_clzll(word) + 1;
    return true;
  }

  XB_INLINE uint64_t peek(uint32_t count) const { return word << (used & 63) >> 1 >> (63 - count); }
  XB_INLINE uint64_t read(uint32_t count) {
    const uint64_t bits = peek(count);
    used += count;
    return bits;
  }

  XB_INLINE void refill() {
    uint32_t bytes = used >> 3;
    if (__builtin_expect(at - start < 8, 0)) {
      if (at == start) return;
      bytes = lesser<uint32_t>(bytes, static_cast<uint32_t>(at - start));
    }
    at -= bytes;
    used -= 8 * bytes;
    word = word_at(at);
  }

  XB_INLINE bool overrun() const { return used > 64; }
  XB_INLINE bool finished() const { return at == start && used == 64; }
};

constexpr int kMaxFseSymbols = 53;
constexpr int kMaxFseLog = 9;

// How many of the 2^log states each symbol has; -1 stands for one state of a very rare symbol.
struct Distribution {
  int log;
  int symbols;
  int16_t shares[kMaxFseSymbols];
};

inline bool read_distribution(Input& input, int max_log, int max_symbols, Distribution& out) {
  int64_t position = 0;
  const auto read = [&](int count) {
    const int64_t byte = lesser(position / 8, input.size);
    const uint64_t bits = little_endian(input.at + byte, lesser<int64_t>(3, input.size - byte));
    const int value = static_cast<int>(bits >> position % 8) & ((1 << count) - 1);
    position += count;
    return value;
  };
  out.log = read(4) + 5;
  out.symbols = 0;
  if (out.log > max_log) return false;
  for (int left = 1 << out.log; left > 0;) {
    // Values from 0 to left + 1 can follow, and the smallest take one bit less.
    const int bits = highest_bit(left + 1);
    const int short_values = (2 << bits) - (left + 2);
    int value = read(bits);
    if (value >= short_values && read(1)) value += (1 << bits) - short_values;
    if (out.symbols == max_symbols) return false;
    out.shares[out.symbols++] = static_cast<int16_t>(value - 1);
    left -= value == 0 ? 1 : value - 1;
    for (int zeros = 3; value == 1 && zeros == 3;) {
      zeros = read(2);
      if (out.symbols + zeros > max_symbols) return false;
      for (int i = 0; i < zeros; i++) out.shares[out.symbols++] = 0;
    }
  }
  if (!input.has((position + 7) / 8)) return false;
  input.take((position + 7) / 8);
  return true;
}

// A state stands for `base` plus `extra_bits` from the stream, and leads to `next` plus `bits`.
struct FseState {
  uint16_t next;
  uint8_t bits;
  uint8_t extra_bits;
  uint32_t base;
};

// Fills 2^log states, with each one's symbol as its `base`.
inline void build_states(const Distribution& distribution, FseState* states) {
  const int size = 1 << distribution.log;
  int counters[kMaxFseSymbols];
  int common = size;
  for (int symbol = 0; symbol < distribution.symbols; symbol++) {
    const int share = distribution.shares[symbol];
    if (share < 0) states[--common].base = symbol;
    counters[symbol] = share < 0 ? 1 : share;
  }
  const int step = size / 2 + size / 8 + 3;
  for (int symbol = 0, at = 0; symbol < distribution.symbols; symbol++) {
    for (int i = 0; i < distribution.shares[symbol]; i++) {
      states[at].base = symbol;
      do {
        at = (at + step) & (size - 1);
      } while (at >= common);
    }
  }
  for (int i = 0; i < size; i++) {
    const int counter = counters[states[i].base]++;
    states[i].bits = static_cast<uint8_t>(distribution.log - highest_bit(counter));
    states[i].next = static_cast<uint16_t>((counter << states[i].bits) - size);
  }
}

}  // namespace xb::XB_TARGET
