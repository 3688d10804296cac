// Uniform random numbers that are a pure function of a seed and a counter.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/view.h"
#include "runtime/target.h"

namespace xb {

// Fills a float array with values in [0, 1). The counter of an element is `first` plus its position
// along each axis times that axis's entry in `steps`.
void random_uniform(const View& out, uint64_t seed, int64_t first,
                    const std::vector<int64_t>& steps);

// Writes `count` packed values. `state` is the generator's for the first, and grows by `gap`.
using RandomRow = void (*)(void* out, int64_t count, uint64_t state, uint64_t gap);

struct RandomKernels {
  RandomRow float32;
  RandomRow float64;
  uint64_t (*scramble)(uint64_t state);
};

XB_DECLARE_KERNELS(RandomKernels, random_kernels)

// The values of one seed, with counters taken from `first`.
class RandomStream {
 public:
  RandomStream(DType dtype, uint64_t seed, int64_t first);
  // Writes `count` packed values, whose counters are `step` apart.
  void write(void* out, int64_t count, int64_t counter, int64_t step) const;

 private:
  RandomRow fill_;
  uint64_t origin_;
};

}  // namespace xb
