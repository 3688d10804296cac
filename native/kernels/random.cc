#include "kernels/random.h"

#include "kernels/loop.h"
#include "runtime/pool.h"

namespace xb {

constexpr uint64_t kGamma = 0x9e3779b97f4a7c15ULL;

RandomStream::RandomStream(DType dtype, uint64_t seed, int64_t first) {
  const RandomKernels& kernels = active_random_kernels();
  fill_ = dtype == kFloat32 ? kernels.float32 : kernels.float64;
  // Without scrambling, neighbouring seeds would start from related states.
  origin_ = kernels.scramble(seed + kGamma) + (static_cast<uint64_t>(first) + 1) * kGamma;
}

void RandomStream::write(void* out, int64_t count, int64_t counter, int64_t step) const {
  fill_(out, count, origin_ + static_cast<uint64_t>(counter) * kGamma,
        static_cast<uint64_t>(step) * kGamma);
}

void random_uniform(const View& out, uint64_t seed, int64_t first,
                    const std::vector<int64_t>& steps) {
  if (out.size() == 0) return;
  const RandomStream stream(out.dtype, seed, first);
  Loop rows;
  for (int axis = 0; axis < out.ndim; axis++) {
    rows.add({out.shape[axis], {out.strides[axis], steps[axis]}});
  }
  rows.follow_memory();
  const bool packed = rows.count() > 0 && rows.axis(rows.count() - 1).strides[0] == 1;
  const Axis row = packed ? rows.remove_innermost() : Axis{};

  parallel_ranges(out.size(), 1, [&](int64_t begin, int64_t end) {
    while (begin < end) {
      const Offsets at = rows.locate(begin / row.size);
      const int64_t skipped = begin % row.size;
      const int64_t count = std::min(end - begin, row.size - skipped);
      stream.write(out.at(at[0] + skipped), count, at[1] + skipped * row.strides[1],
                   row.strides[1]);
      begin += count;
    }
  });
}

}  // namespace xb
