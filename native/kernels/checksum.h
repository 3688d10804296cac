#pragma once

#include <cstdint>

namespace xb {

// The same order as in lib/io/compression/checksum.ts.
enum class Checksum { kCrc32, kCrc32c, kAdler32, kFletcher32, kXxhash64 };

// `before` continues a CRC from earlier bytes; the other kinds ignore it. XXH64 gives its low half.
uint32_t checksum(Checksum kind, const uint8_t* bytes, int64_t size, uint32_t before);

// XXH64 with seed 0, as Zstandard frames use it.
uint64_t xxhash64(const uint8_t* bytes, int64_t size);

}  // namespace xb
