// Zstandard's sequences: runs of literals, each followed by a match (RFC 8878, section 3.1.1.3.2).
#pragma once

#include "kernels/decompress.h"
#include "kernels/match.simd.h"
#include "kernels/zstd_fse.simd.h"

namespace xb::XB_TARGET {

// The codes of one field of a sequence. Each code's values start where the previous one's end.
struct Alphabet {
  int max_log;
  int symbols;
  uint32_t least;
  uint8_t extra_bits[kMaxFseSymbols];
  Distribution predefined;
};

// clang-format off
constexpr Alphabet kLiteralLengths = {9, 36, 0,
    {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
     1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16},
    {6, 36, {4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1,
             2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1, -1, -1, -1, -1}}};
constexpr Alphabet kOffsets = {8, 32, 1,
    {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15,
     16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31},
    {5, 29, {1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1,
             1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1}}};
constexpr Alphabet kMatchLengths = {9, 53, 3,
    {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
     1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16},
    {6, 53, {1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
             1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1}}};
// clang-format on

struct FieldTable {
  // Negative until a block of this frame has defined the table.
  int log;
  FseState states[1 << kMaxFseLog];

  bool read(Input& input, unsigned mode, const Alphabet& alphabet) {
    enum { kPredefined, kSingle, kDescribed, kRepeated };
    if (mode == kRepeated) return log >= 0;
    Distribution distribution = alphabet.predefined;
    if (mode == kDescribed &&
        !read_distribution(input, alphabet.max_log, alphabet.symbols, distribution)) {
      return false;
    }
    if (mode == kSingle) {
      if (!input.has(1)) return false;
      states[0] = {0, 0, 0, static_cast<uint32_t>(input.number(1))};
      if (states[0].base >= static_cast<uint32_t>(alphabet.symbols)) return false;
    } else {
      build_states(distribution, states);
    }
    log = mode == kSingle ? 0 : distribution.log;
    uint32_t bases[kMaxFseSymbols] = {alphabet.least};
    for (int i = 1; i < alphabet.symbols; i++)
      bases[i] = bases[i - 1] + (1u << alphabet.extra_bits[i - 1]);
    for (int i = 0; i < 1 << log; i++) {
      states[i].extra_bits = alphabet.extra_bits[states[i].base];
      states[i].base = bases[states[i].base];
    }
    return true;
  }
};

// Where a frame's bytes go. Matches may reach back to `start`.
struct Output {
  uint8_t* start;
  uint8_t* at;
  uint8_t* end;
};

// The last three distances, which a sequence can name in place of a new one.
struct RecentDistances {
  int64_t first, second, third;

  XB_INLINE int64_t resolve(int64_t offset, bool no_literals) {
    const int64_t choice = offset + no_literals;
    int64_t distance = offset - 3;
    if (offset <= 3) {
      if (choice == 1) return first;
      distance = choice == 2 ? second : choice == 3 ? third : first - 1;
    }
    if (choice != 2) third = second;
    second = first;
    return first = distance;
  }
};

class Sequences {
 public:
  void start_frame() {
    literal_lengths_.log = offsets_.log = match_lengths_.log = -1;
    recent_ = {1, 4, 8};
  }

  bool read_tables(Input& input) {
    if (!input.has(1)) return false;
    const unsigned modes = static_cast<unsigned>(input.number(1));
    return (modes & 3) == 0 && literal_lengths_.read(input, modes >> 6, kLiteralLengths) &&
           offsets_.read(input, modes >> 4 & 3, kOffsets) &&
           match_lengths_.read(input, modes >> 2 & 3, kMatchLengths);
  }

  // Takes what it uses from `unused`, after which kCopySlack bytes must be readable. Returns 0 or
  // a failure.
  __attribute__((noinline)) int64_t run(Input input, int64_t count, Input& unused, Output& output) {
    BackwardBits bits;
    if (!bits.open(input)) return kDamaged;
    // Locals, since a write through a byte pointer could change any member.
    const Output bounds = output;
    uint8_t* out = output.at;
    Input literals = unused;
    RecentDistances recent = recent_;
    uint64_t run_state = bits.read(literal_lengths_.log);
    uint64_t offset_state = bits.read(offsets_.log);
    uint64_t match_state = bits.read(match_lengths_.log);
    while (count-- > 0) {
      const FseState& run = literal_lengths_.states[run_state];
      const FseState& offset = offsets_.states[offset_state];
      const FseState& match = match_lengths_.states[match_state];
      bits.refill();
      const int64_t coded_offset = offset.base + bits.read(offset.extra_bits);
      int64_t length = match.base, run_length = run.base;
      if (__builtin_expect((match.extra_bits | run.extra_bits) != 0 || offset.extra_bits > 30, 0)) {
        length += bits.read(match.extra_bits);
        bits.refill();
        run_length += bits.read(run.extra_bits);
      }
      if (count > 0) {
        run_state = run.next + bits.read(run.bits);
        match_state = match.next + bits.read(match.bits);
        offset_state = offset.next + bits.read(offset.bits);
      }
      const int64_t distance = recent.resolve(coded_offset, run_length == 0);
      const uint64_t reach = out - bounds.start + run_length;
      if (!literals.has(run_length) || static_cast<uint64_t>(distance - 1) >= reach)
        return kDamaged;
      const uint8_t* const from = literals.take(run_length).at;
      if (__builtin_expect(run_length + length + kCopySlack <= bounds.end - out, 1)) {
        copy_quickly(out, from, run_length);
        repeat_quickly(out + run_length, distance, length);
      } else {
        if (run_length + length > bounds.end - out) return kNoRoom;
        __builtin_memcpy(out, from, run_length);
        repeat(out + run_length, distance, length, bounds.end);
      }
      out += run_length + length;
    }
    bits.refill();
    output.at = out;
    unused = literals;
    recent_ = recent;
    return bits.finished() ? 0 : kDamaged;
  }

 private:
  FieldTable literal_lengths_, offsets_, match_lengths_;
  RecentDistances recent_;
};

}  // namespace xb::XB_TARGET
