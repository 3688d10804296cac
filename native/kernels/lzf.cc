#include "kernels/lzf.h"

#include <cstring>

namespace xb {

// The top three bits of a control byte are 0 for a run of literals, else the length of a match.
bool decompress_lzf(const uint8_t* source, int64_t source_size, uint8_t* out, int64_t out_size) {
  int64_t from = 0, to = 0;
  while (from < source_size) {
    const int control = source[from++];
    const int code = control >> 5, low = control & 31;
    if (code == 0) {
      const int64_t length = low + 1;
      if (length > source_size - from || length > out_size - to) return false;
      std::memmove(out + to, source + from, static_cast<size_t>(length));
      from += length;
      to += length;
      continue;
    }
    if (source_size - from < (code == 7 ? 2 : 1)) return false;
    const int64_t length = code + 2 + (code == 7 ? source[from++] : 0);
    const int64_t distance = (low << 8) + source[from++] + 1;
    if (distance > to || length > out_size - to) return false;
    for (const int64_t end = to + length; to < end; to++) out[to] = out[to - distance];
  }
  return to == out_size;
}

}  // namespace xb
