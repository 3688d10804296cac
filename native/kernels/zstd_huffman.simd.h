// Zstandard's Huffman-coded literals (RFC 8878, section 4.2). Most of a float array ends up here.
#pragma once

#include "kernels/zstd_fse.simd.h"

namespace xb::XB_TARGET {

constexpr int kHuffmanBits = 11;

// Two interleaved states share one stream. Returns the number of weights, or 0 if damaged.
inline int decode_weights(Input input, uint8_t* weights) {
  Distribution distribution;
  FseState states[64];
  BackwardBits bits;
  if (!read_distribution(input, 6, kHuffmanBits + 2, distribution) || !bits.open(input)) return 0;
  build_states(distribution, states);
  uint64_t current[2];
  for (uint64_t& state : current) state = bits.read(distribution.log);
  for (int count = 0; count < 254;) {
    const FseState& state = states[current[count % 2]];
    current[count % 2] = state.next + bits.read(state.bits);
    weights[count++] = static_cast<uint8_t>(state.base);
    bits.refill();
    if (bits.overrun()) {
      weights[count] = static_cast<uint8_t>(states[current[count % 2]].base);
      return count + 1;
    }
  }
  return 0;
}

inline int read_weights(Input& input, uint8_t* weights) {
  if (!input.has(1)) return 0;
  const int header = static_cast<int>(input.number(1));
  if (header < 128) return input.has(header) ? decode_weights(input.take(header), weights) : 0;
  const int count = header - 127;
  if (!input.has((count + 1) / 2)) return 0;
  const uint8_t* pairs = input.take((count + 1) / 2).at;
  for (int i = 0; i < count; i++) weights[i] = i % 2 == 0 ? pairs[i / 2] >> 4 : pairs[i / 2] & 15;
  return count;
}

class HuffmanTable {
 public:
  bool read(Input& input) {
    uint8_t weights[256];
    int count = read_weights(input, weights);
    uint32_t total = 0;
    for (int i = 0; i < count; i++) total += (1u << weights[i]) >> 1;
    if (total == 0 || total >= 1 << kHuffmanBits) return false;
    // The last symbol's weight is whatever brings the total to a power of two.
    const int longest = highest_bit(total) + 1;
    const uint32_t rest = (1u << longest) - total;
    if ((rest & (rest - 1)) != 0) return false;
    weights[count++] = static_cast<uint8_t>(highest_bit(rest) + 1);
    fill(weights, count, longest);
    return true;
  }

  bool decode_one(Input input, uint8_t* out, int64_t count) const {
    BackwardBits bits;
    return bits.open(input) && finish(bits, out, out + count);
  }

  bool decode_four(Input input, uint8_t* out, int64_t count) const {
    const int64_t quarter = (count + 3) / 4;
    if (!input.has(6) || 3 * quarter > count) return false;
    Input sizes = input.take(6);
    BackwardBits streams[4];
    for (int k = 0; k < 4; k++) {
      const int64_t size = k < 3 ? static_cast<int64_t>(sizes.number(2)) : input.size;
      if (!input.has(size) || !streams[k].open(input.take(size))) return false;
    }
    int64_t done = 0;
    for (;;) {
      int64_t rounds = (count - 3 * quarter - done) / 5;
      for (const BackwardBits& bits : streams)
        rounds = lesser<int64_t>(rounds, (bits.at - bits.start) / 7);
      if (rounds == 0) break;
      decode_rounds(streams, out + done, quarter, rounds);
      done += 5 * rounds;
    }
    for (int k = 0; k < 4; k++) {
      uint8_t* const end = out + lesser(count, (k + 1) * quarter);
      if (!finish(streams[k], out + k * quarter + done, end)) return false;
    }
    return true;
  }

 private:
  void fill(const uint8_t* weights, int count, int longest) {
    int starts[kHuffmanBits + 2] = {};
    const auto span = [=](int weight) { return (1 << weight >> 1) << (kHuffmanBits - longest); };
    for (int i = 0; i < count; i++) starts[weights[i] + 1] += span(weights[i]);
    for (int weight = 1; weight <= kHuffmanBits; weight++) starts[weight + 1] += starts[weight];
    for (int symbol = 0; symbol < count; symbol++) {
      const int weight = weights[symbol], start = starts[weight], length = span(weight);
      for (int i = 0; i < length; i++)
        lengths_[start + i] = static_cast<uint8_t>(longest + 1 - weight);
      for (int i = 0; i < length; i++) symbols_[start + i] = static_cast<uint8_t>(symbol);
      starts[weight] += length;
    }
  }

  // A round takes five symbols, and so at most seven bytes, from each stream. A set bit below the
  // unread ones counts how many were used, which saves a register for each stream.
  __attribute__((noinline)) void decode_rounds(BackwardBits* streams, uint8_t* out, int64_t quarter,
                                               int64_t rounds) const {
    uint64_t words[4];
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++) words[k] = (streams[k].word | 1) << streams[k].used;
    for (const uint8_t* end = out + 5 * rounds; out < end; out += 5) {
#pragma GCC unroll 5
      for (int i = 0; i < 5; i++) {
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++) {
          const uint64_t code = words[k] >> (64 - kHuffmanBits);
          words[k] <<= lengths_[code];
          out[k * quarter + i] = symbols_[code];
        }
      }
#pragma GCC unroll 4
      for (int k = 0; k < 4; k++) {
        const uint64_t used = __builtin_ctzll(words[k]);
        streams[k].at -= used >> 3;
        words[k] = (word_at(streams[k].at) | 1) << (used & 7);
      }
    }
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++) {
      streams[k].used = __builtin_ctzll(words[k]);
      streams[k].word = word_at(streams[k].at);
    }
  }

  bool finish(BackwardBits bits, uint8_t* out, const uint8_t* end) const {
    for (; out < end; out++) {
      const uint64_t code = bits.peek(kHuffmanBits);
      *out = symbols_[code];
      bits.used += lengths_[code];
      bits.refill();
    }
    return bits.finished();
  }

  // By the next 11 bits of a stream.
  uint8_t lengths_[1 << kHuffmanBits];
  uint8_t symbols_[1 << kHuffmanBits];
};

}  // namespace xb::XB_TARGET
