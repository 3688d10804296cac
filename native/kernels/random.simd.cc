// SplitMix64: its state only ever grows by a constant, so any element can be made on its own.
#include "kernels/random.h"
#include "simd/vec.h"

namespace xb::XB_TARGET {
namespace {

template <class Bits>
XB_INLINE Bits mix(Bits bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebULL;
  return bits ^ (bits >> 31);
}

uint64_t scramble(uint64_t state) { return mix(state); }

// The leading bits become the fraction of a number in [1, 2). float32 takes only the 24 that it
// holds exactly, so that nothing rounds up to 1.
template <class T>
constexpr uint64_t kFraction = sizeof(T) == 8 ? ~0ULL : ~0ULL << 28;
constexpr uint64_t kOne = 0x3ff0000000000000ULL;

template <class T>
void uniform_row(void* to, int64_t count, uint64_t state, uint64_t gap) {
  constexpr int kCount = kLanes<uint64_t>;
  T* out = static_cast<T*>(to);
  Vec<uint64_t> states;
  for (int lane = 0; lane < kCount; lane++) states[lane] = state + lane * gap;
  int64_t i = 0;
  for (; i + kCount <= count; i += kCount, states += kCount * gap) {
    const Vec<double> values =
        bit_cast<Vec<double>>((mix(states) >> 12 & kFraction<T>) | kOne) - 1.0;
    store(out + i, __builtin_convertvector(values, Vec<T, kCount>));
  }
  for (; i < count; i++) {
    const uint64_t bits = mix(state + static_cast<uint64_t>(i) * gap);
    out[i] = static_cast<T>(bit_cast<double>((bits >> 12 & kFraction<T>) | kOne) - 1.0);
  }
}

}  // namespace

constexpr RandomKernels random_kernels = {uniform_row<float>, uniform_row<double>, scramble};

}  // namespace xb::XB_TARGET
