#include "kernels/permutation.h"
#include "simd/vec.h"

namespace xb::XB_TARGET {
namespace {

void shift(uint32_t* moved, const uint32_t* by, int64_t count, uint32_t key, uint32_t size) {
  XB_INDEPENDENT
  for (int64_t i = 0; i < count; i++) {
    uint32_t bits = by[i] ^ key;
    bits = (bits ^ bits >> 16) * 0x21f0aaad;
    bits = (bits ^ bits >> 15) * 0x735a2d97;
    const uint32_t sum = moved[i] + static_cast<uint32_t>(uint64_t{bits} * size >> 32);
    moved[i] = sum >= size ? sum - size : sum;
  }
}

}  // namespace

constexpr PermutationKernels permutation_kernels = {shift};

}  // namespace xb::XB_TARGET
