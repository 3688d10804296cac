#include "kernels/checksum.h"

#include <algorithm>
#include <cstring>

namespace xb {
namespace {

template <class Word>
uint64_t word_at(const uint8_t* bytes) {
  Word word;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

// Table k holds the effect of a byte that is followed by k more, so 16 are taken in one step.
class Crc {
 public:
  explicit Crc(uint32_t polynomial) {
    for (uint32_t byte = 0; byte < 256; byte++) {
      uint32_t crc = byte;
      for (int k = 0; k < 16; k++) {
        for (int bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? polynomial : 0);
        tables_[k][byte] = crc;
      }
    }
  }

  uint32_t of(const uint8_t* bytes, int64_t size, uint32_t before) const {
    uint32_t crc = ~before;
    for (; size >= 16; bytes += 16, size -= 16) {
      uint32_t next = 0;
      for (int k = 4; k < 16; k++) next ^= tables_[15 - k][bytes[k]];
      for (int k = 0; k < 4; k++) next ^= tables_[15 - k][(bytes[k] ^ (crc >> 8 * k)) & 255];
      crc = next;
    }
    for (int64_t i = 0; i < size; i++) crc = (crc >> 8) ^ tables_[0][(crc ^ bytes[i]) & 255];
    return ~crc;
  }

 private:
  uint32_t tables_[16][256];
};

// Both running sums stay far below 2^64 over this many terms.
constexpr int64_t kTermsPerReduction = 1 << 16;

uint32_t adler32(const uint8_t* bytes, int64_t size) {
  uint64_t low = 1, high = 0;
  for (int64_t i = 0; i < size; low %= 65521, high %= 65521) {
    for (const int64_t end = std::min(size, i + kTermsPerReduction); i < end; i++) {
      high += low += bytes[i];
    }
  }
  return static_cast<uint32_t>(high << 16 | low);
}

// HDF5's form: big-endian words, and a sum that is a multiple of 65535 is 65535 unless it is 0.
uint32_t fletcher32(const uint8_t* bytes, int64_t size) {
  const auto fold = [](uint64_t sum) { return sum == 0 ? 0 : (sum - 1) % 65535 + 1; };
  uint64_t low = 0, high = 0;
  for (int64_t i = 0; i < size / 2; low = fold(low), high = fold(high)) {
    for (const int64_t end = std::min(size / 2, i + kTermsPerReduction); i < end; i++) {
      high += low += bytes[2 * i] << 8 | bytes[2 * i + 1];
    }
  }
  if (size % 2 == 1) high += low += bytes[size - 1] << 8;
  return static_cast<uint32_t>(fold(high) << 16 | fold(low));
}

constexpr uint64_t kPrime1 = 0x9E3779B185EBCA87, kPrime2 = 0xC2B2AE3D27D4EB4F,
                   kPrime3 = 0x165667B19E3779F9, kPrime4 = 0x85EBCA77C2B2AE63,
                   kPrime5 = 0x27D4EB2F165667C5;

uint64_t rotate(uint64_t word, int bits) { return word << bits | word >> (64 - bits); }
uint64_t absorb(uint64_t state, uint64_t word) {
  return rotate(state + word * kPrime2, 31) * kPrime1;
}

uint64_t hash_stripes(const uint8_t* bytes, int64_t stripes) {
  uint64_t lanes[4] = {kPrime1 + kPrime2, kPrime2, 0, 0 - kPrime1};
  for (int64_t i = 0; i < stripes; i++, bytes += 32) {
    for (int k = 0; k < 4; k++) lanes[k] = absorb(lanes[k], word_at<uint64_t>(bytes + 8 * k));
  }
  uint64_t hash =
      rotate(lanes[0], 1) + rotate(lanes[1], 7) + rotate(lanes[2], 12) + rotate(lanes[3], 18);
  for (const uint64_t lane : lanes) hash = (hash ^ absorb(0, lane)) * kPrime1 + kPrime4;
  return hash;
}

}  // namespace

uint32_t checksum(Checksum kind, const uint8_t* bytes, int64_t size, uint32_t before) {
  if (kind == Checksum::kAdler32) return adler32(bytes, size);
  if (kind == Checksum::kFletcher32) return fletcher32(bytes, size);
  if (kind == Checksum::kXxhash64) return static_cast<uint32_t>(xxhash64(bytes, size));
  static const Crc ieee(0xEDB88320), castagnoli(0x82F63B78);
  return (kind == Checksum::kCrc32 ? ieee : castagnoli).of(bytes, size, before);
}

uint64_t xxhash64(const uint8_t* bytes, int64_t size) {
  uint64_t hash = (size >= 32 ? hash_stripes(bytes, size / 32) : kPrime5) + size;
  int64_t i = size / 32 * 32;
  for (; i + 8 <= size; i += 8) {
    hash = rotate(hash ^ absorb(0, word_at<uint64_t>(bytes + i)), 27) * kPrime1 + kPrime4;
  }
  for (; i + 4 <= size; i += 4) {
    hash = rotate(hash ^ word_at<uint32_t>(bytes + i) * kPrime1, 23) * kPrime2 + kPrime3;
  }
  for (; i < size; i++) hash = rotate(hash ^ bytes[i] * kPrime5, 11) * kPrime1;
  hash = (hash ^ hash >> 33) * kPrime2;
  hash = (hash ^ hash >> 29) * kPrime3;
  return hash ^ hash >> 32;
}

}  // namespace xb
