#include <algorithm>
#include <cstring>
#include <vector>

#include "kernels/decompress.h"

namespace xb {
namespace {

constexpr int kHashBits = 13;
constexpr int64_t kFarthest = 65535;
// The format ends with five literals, and no match starts in the last twelve bytes.
constexpr int64_t kLastLiterals = 5, kLastMatchStart = 12;

uint64_t word_at(const uint8_t* bytes) {
  uint64_t word;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

int64_t common_length(const uint8_t* a, const uint8_t* b, int64_t most) {
  int64_t length = 0;
  for (; length + 8 <= most; length += 8) {
    const uint64_t differing = word_at(a + length) ^ word_at(b + length);
    if (differing != 0) return length + __builtin_ctzll(differing) / 8;
  }
  while (length < most && a[length] == b[length]) length++;
  return length;
}

struct Writer {
  uint8_t* out;
  const uint8_t* end;

  void rest_of(int64_t length) {
    if (length < 15) return;
    for (length -= 15; length >= 255; length -= 255) *out++ = 255;
    *out++ = static_cast<uint8_t>(length);
  }

  // A distance of 0 marks the last sequence, which has no match.
  bool sequence(const uint8_t* literals, int64_t count, int64_t distance, int64_t length) {
    if (count + count / 255 + length / 255 + 5 > end - out) return false;
    *out++ =
        static_cast<uint8_t>(std::min<int64_t>(count, 15) << 4 | std::min<int64_t>(length - 4, 15));
    rest_of(count);
    out = std::copy_n(literals, count, out);
    if (distance == 0) return true;
    *out++ = static_cast<uint8_t>(distance);
    *out++ = static_cast<uint8_t>(distance >> 8);
    rest_of(length - 4);
    return true;
  }
};

}  // namespace

int64_t compress_lz4(const uint8_t* from, int64_t size, uint8_t* to, int64_t room) {
  std::vector<int64_t> last_seen(1 << kHashBits, 0);
  Writer writer{to, to + room};
  int64_t written = 0;
  for (int64_t at = 1, misses = 0; at < size - kLastMatchStart;) {
    const uint64_t word = word_at(from + at);
    int64_t& slot = last_seen[(word << 24) * 0x9E3779B185EBCA87 >> (64 - kHashBits)];
    const int64_t distance = at - slot;
    slot = at;
    if (distance <= 0 || distance > kFarthest ||
        static_cast<uint32_t>(word ^ word_at(from + at - distance)) != 0) {
      // Data that will not compress is skipped ever faster.
      at += 1 + misses++ / 64;
      continue;
    }
    const uint8_t* rest = from + at + 4;
    int64_t length = 4 + common_length(rest, rest - distance, size - kLastLiterals - at - 4);
    for (; at > written && at > distance && from[at - 1] == from[at - 1 - distance]; at--) length++;
    if (!writer.sequence(from + written, at - written, distance, length)) return kNoRoom;
    written = at += length;
    misses = 0;
  }
  return writer.sequence(from + written, size - written, 0, 4) ? writer.out - to : kNoRoom;
}

}  // namespace xb
