// Zstandard frames and blocks (RFC 8878, section 3). Built for each target to get BMI2's shifts.
#include "kernels/checksum.h"
#include "kernels/decompress.h"
#include "kernels/zstd_huffman.simd.h"
#include "kernels/zstd_sequences.simd.h"

namespace xb::XB_TARGET {
namespace {

constexpr int64_t kMaxBlock = 128 * 1024;
constexpr uint64_t kFrameMagic = 0xFD2FB528, kSkippableMagic = 0x184D2A50;

// Blocks and literal sections number their kinds alike; only literals can be kTreeless.
enum Kind { kRaw, kRun, kCompressed, kTreeless };

struct LiteralSection {
  Kind kind;
  bool four_streams;
  int64_t count;
  Input content;
};

bool read_literal_section(Input& block, LiteralSection& section) {
  if (!block.has(1)) return false;
  const unsigned first = *block.at, format = first >> 2 & 3;
  section.kind = static_cast<Kind>(first & 3);
  section.four_streams = format != 0;
  const bool coded = section.kind >= kCompressed;
  const int bytes = coded ? greater(format, 1u) + 2 : format % 2 == 0 ? 1 : format / 2 + 2;
  if (!block.has(bytes)) return false;
  const int64_t sizes = block.number(bytes) >> (bytes == 1 ? 3 : 4);
  const int width = 4 * bytes - 2;
  section.count = coded ? sizes & ((1 << width) - 1) : sizes;
  const int64_t stored = coded ? sizes >> width : section.kind == kRun ? 1 : section.count;
  if (section.count > kMaxBlock || !block.has(stored)) return false;
  section.content = block.take(stored);
  return true;
}

int64_t read_sequence_count(Input& block) {
  if (!block.has(1)) return kDamaged;
  const int64_t first = block.number(1);
  if (first < 128) return first;
  if (!block.has(first < 255 ? 1 : 2)) return kDamaged;
  return first < 255 ? (first - 128) * 256 + block.number(1) : block.number(2) + 0x7F00;
}

// Its methods return 0 or a failure.
class Decoder {
 public:
  int64_t frame(Input& input, Output& output) {
    if (!input.has(1)) return kDamaged;
    const unsigned flags = static_cast<unsigned>(input.number(1));
    const bool single_segment = flags & 32;
    const int size_bytes = flags >> 6 == 0 ? single_segment : 1 << (flags >> 6);
    const int dictionary_bytes = (1 << (flags & 3)) / 2;
    if (flags & 8 || !input.has(!single_segment + dictionary_bytes + size_bytes)) return kDamaged;
    // The window size does not matter, since all of the output stays in reach.
    input.take(!single_segment);
    if (input.number(dictionary_bytes) != 0) return kNeedsDictionary;
    const uint64_t declared = input.number(size_bytes) + (size_bytes == 2 ? 256 : 0);
    if (declared > static_cast<uint64_t>(output.end - output.at)) return kNoRoom;
    output.start = output.at;
    if (const int64_t failure = blocks(input, output)) return failure;
    const int64_t size = output.at - output.start;
    if (size_bytes > 0 && static_cast<uint64_t>(size) != declared) return kDamaged;
    if (!(flags & 4)) return 0;
    if (!input.has(4)) return kDamaged;
    return input.number(4) == (xxhash64(output.start, size) & 0xFFFFFFFF) ? 0 : kWrongChecksum;
  }

 private:
  int64_t blocks(Input& input, Output& output) {
    has_huffman_ = false;
    sequences_.start_frame();
    for (bool last = false; !last;) {
      if (!input.has(3)) return kDamaged;
      const int64_t header = input.number(3), size = header >> 3;
      const Kind kind = static_cast<Kind>(header >> 1 & 3);
      last = header & 1;
      const int64_t stored = kind == kRun ? 1 : size;
      if (kind == kTreeless || size > kMaxBlock || !input.has(stored)) return kDamaged;
      const Input content = input.take(stored);
      const int64_t failure = kind == kCompressed ? compressed_block(content, output)
                                                  : append({kind, false, size, content}, output);
      if (failure) return failure;
    }
    return 0;
  }

  int64_t compressed_block(Input block, Output& output) {
    LiteralSection section;
    if (!read_literal_section(block, section)) return kDamaged;
    const int64_t count = read_sequence_count(block);
    if (count == 0 && block.size == 0) return append(section, output);
    if (count <= 0 || !expand(section, literals_) || !sequences_.read_tables(block))
      return kDamaged;
    Input unused = {literals_, section.count};
    if (const int64_t failure = sequences_.run(block, count, unused, output)) return failure;
    return append({kRaw, false, unused.size, unused}, output);
  }

  int64_t append(const LiteralSection& section, Output& output) {
    if (section.count > output.end - output.at) return kNoRoom;
    if (!expand(section, output.at)) return kDamaged;
    output.at += section.count;
    return 0;
  }

  bool expand(LiteralSection section, uint8_t* to) {
    if (section.kind == kRaw) __builtin_memcpy(to, section.content.at, section.count);
    if (section.kind == kRun) __builtin_memset(to, *section.content.at, section.count);
    if (section.kind < kCompressed) return true;
    if (section.kind == kCompressed) has_huffman_ = huffman_.read(section.content);
    if (!has_huffman_) return false;
    return section.four_streams ? huffman_.decode_four(section.content, to, section.count)
                                : huffman_.decode_one(section.content, to, section.count);
  }

  HuffmanTable huffman_;
  bool has_huffman_;
  Sequences sequences_;
  uint8_t literals_[kMaxBlock + kCopySlack];
};
static_assert(sizeof(Decoder) <= kZstdWorkBytes && std::is_trivial_v<Decoder>);

int64_t decode(const uint8_t* from, int64_t size, uint8_t* to, int64_t room, void* work) {
  Input input = {from, size};
  Output output = {to, to, to + room};
  do {
    if (!input.has(4)) return kDamaged;
    const uint64_t magic = input.number(4);
    if (magic == kFrameMagic) {
      if (const int64_t failure = static_cast<Decoder*>(work)->frame(input, output)) return failure;
    } else {
      if (magic >> 4 != kSkippableMagic >> 4 || !input.has(4)) return kDamaged;
      const int64_t skipped = input.number(4);
      if (!input.has(skipped)) return kDamaged;
      input.take(skipped);
    }
  } while (input.size > 0);
  return output.at - to;
}

}  // namespace

constexpr ZstdKernels zstd_kernels = {decode};

}  // namespace xb::XB_TARGET
