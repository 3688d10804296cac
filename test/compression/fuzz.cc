// Mutation fuzzing of the native decoders and the LZ4 encoder. Run it with test/compression/fuzz.js.
// Every buffer has its exact size, so that AddressSanitizer sees any access past one.
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <random>
#include <string>
#include <vector>

#include "kernels/decompress.h"

namespace {

using Bytes = std::vector<uint8_t>;
std::mt19937_64 random_bits;

size_t below(size_t bound) { return random_bits() % bound; }

int64_t decode(const std::string& format, const Bytes& from, Bytes& to) {
  static Bytes work(xb::kZstdWorkBytes);
  const auto size = static_cast<int64_t>(from.size()), room = static_cast<int64_t>(to.size());
  if (format == "zstd") {
    return xb::XB_TARGET::zstd_kernels.decode(from.data(), size, to.data(), room, work.data());
  }
  const xb::LzKernels& lz = xb::XB_TARGET::lz_kernels;
  return (format == "lz4" ? lz.lz4 : lz.blosclz)(from.data(), size, to.data(), room);
}

Bytes mutate(Bytes bytes) {
  for (size_t changes = 1 + below(3); changes > 0; changes--) {
    const size_t near = below(std::min<size_t>(bytes.size(), 96));
    const size_t places[] = {below(bytes.size()), near, bytes.size() - 1 - near};
    const size_t at = places[below(3)], kind = below(10);
    if (kind < 5) bytes[at] ^= 1 << below(8);
    if (kind == 5) bytes[at] = below(2) ? 0 : 255;
    if (kind == 6 || kind == 7) bytes[at] = static_cast<uint8_t>(below(256));
    if (kind == 8) bytes.insert(bytes.begin() + at, static_cast<uint8_t>(below(256)));
    if (kind == 9) bytes.resize(at + 1);
  }
  return Bytes(bytes.begin(), bytes.end());
}

bool survives_lz4(const Bytes& bytes) {
  Bytes packed(1 + below(2 * bytes.size() + 16)), back(bytes.size());
  const int64_t size = xb::compress_lz4(bytes.data(), bytes.size(), packed.data(), packed.size());
  if (size == xb::kNoRoom) return true;
  packed.resize(size);
  return decode("lz4", packed, back) == static_cast<int64_t>(bytes.size()) && back == bytes;
}

}  // namespace

// Takes the rounds for each sample, then a format, a decoded size and a file for each sample.
int main(int count, char** words) {
  long decoded = 0, refused = 0;
  for (int i = 2; i + 2 < count; i += 3) {
    std::ifstream file(words[i + 2], std::ios::binary);
    const Bytes sample{std::istreambuf_iterator<char>(file), {}};
    const size_t size = std::atol(words[i + 1]);
    Bytes whole(size);
    if (decode(words[i], sample, whole) != static_cast<int64_t>(size)) return 1;
    for (long round = std::atol(words[1]); round > 0; round--) {
      Bytes out(below(4) ? size : 1 + below(2 * size));
      const int64_t outcome = decode(words[i], mutate(sample), out);
      if (outcome > static_cast<int64_t>(out.size())) return 2;
      if (round % 64 == 0 && !survives_lz4(out)) return 3;
      (outcome < 0 ? refused : decoded)++;
    }
  }
  std::printf("%ld mutants: %ld decoded, %ld refused\n", decoded + refused, decoded, refused);
}
