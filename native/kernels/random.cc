#include "kernels/random.h"

#include "kernels/loop.h"
#include "runtime/pool.h"

namespace xb {

void random_uniform(const View& out, uint64_t seed, int64_t first,
                    const std::vector<int64_t>& steps) {
  constexpr uint64_t kGamma = 0x9e3779b97f4a7c15ULL;
  if (out.size() == 0) return;
  const RandomKernels& kernels = active_random_kernels();
  const RandomRow fill = out.dtype == kFloat32 ? kernels.float32 : kernels.float64;
  // Without this, neighbouring seeds would start from related states.
  const uint64_t origin = kernels.scramble(seed + kGamma);

  Loop rows;
  for (int axis = 0; axis < out.ndim; axis++) {
    rows.add({out.shape[axis], {out.strides[axis], steps[axis]}});
  }
  rows.follow_memory();
  const bool packed = rows.count() > 0 && rows.axis(rows.count() - 1).strides[0] == 1;
  const Axis row = packed ? rows.remove_innermost() : Axis{};
  const uint64_t gap = static_cast<uint64_t>(row.strides[1]) * kGamma;

  parallel_ranges(out.size(), 1, [&](int64_t begin, int64_t end) {
    while (begin < end) {
      const Offsets at = rows.locate(begin / row.size);
      const int64_t skipped = begin % row.size;
      const int64_t count = std::min(end - begin, row.size - skipped);
      const auto counter = static_cast<uint64_t>(first + at[1] + skipped * row.strides[1]);
      fill(out.at(at[0] + skipped), count, origin + (counter + 1) * kGamma, gap);
      begin += count;
    }
  });
}

}  // namespace xb
