// LZF, the quick compressor that comes with h5py.
#pragma once

#include <cstdint>

namespace xb {

// Returns whether the data is sound and fills `out` exactly.
bool decompress_lzf(const uint8_t* source, int64_t source_size, uint8_t* out, int64_t out_size);

}  // namespace xb
