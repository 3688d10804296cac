#include "kernels/shuffle.h"

#include <algorithm>

#include "runtime/scratch.h"

namespace xb {

void shuffle_bytes(const uint8_t* from, int64_t size, int64_t width, bool undo, uint8_t* to) {
  const ShuffleKernels& kernels = active_shuffle_kernels();
  const int64_t count = width == 1 ? 0 : size / width;
  if (count > 0) (undo ? kernels.from_planes : kernels.to_planes)(from, count, width, to);
  if (count * width < size) std::copy(from + count * width, from + size, to + count * width);
}

void shuffle_bits(const uint8_t* from, int64_t size, int64_t width, bool undo, uint8_t* to) {
  const ShuffleKernels& kernels = active_shuffle_kernels();
  const int64_t count = size / width % 8 == 0 ? size / width : 0;
  const int64_t whole = count * width;
  const Scratch<uint8_t> scratch(whole);
  uint8_t* planes = scratch.data();
  if (!undo) shuffle_bytes(from, whole, width, false, planes);
  for (int64_t at = 0; at < whole; at += count) {
    if (undo) kernels.from_planes(from + at, count / 8, 8, planes + at);
    kernels.transpose_bits(planes + at, count / 8, planes + at);
    if (!undo) kernels.to_planes(planes + at, count / 8, 8, to + at);
  }
  if (undo) shuffle_bytes(planes, whole, width, true, to);
  std::copy(from + whole, from + size, to + whole);
}

}  // namespace xb
