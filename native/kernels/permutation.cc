#include "kernels/permutation.h"

#include <algorithm>
#include <cmath>

#include "kernels/loop.h"

namespace xb {

void permute(const View& out, int64_t first, int64_t length, const std::vector<uint32_t>& keys,
             const std::optional<View>& list) {
  constexpr int64_t kRun = 512;
  const int64_t width = static_cast<int64_t>(std::ceil(std::sqrt(static_cast<double>(length))));
  const auto shift = active_permutation_kernels().shift;
  const auto encipher = [&](uint32_t* rows, uint32_t* columns, int64_t count) {
    for (size_t round = 0; round < keys.size(); round += 2) {
      shift(rows, columns, count, keys[round], static_cast<uint32_t>(ceil_div(length, width)));
      shift(columns, rows, count, keys[round + 1], static_cast<uint32_t>(width));
    }
  };
  const double* entries = list ? list->as<double>() : nullptr;
  const int64_t stride = out.strides[0], entry_stride = list ? list->strides[0] : 0;
  for (int64_t done = 0; done < out.shape[0]; done += kRun) {
    const int64_t count = std::min(kRun, out.shape[0] - done);
    uint32_t rows[kRun], columns[kRun];
    for (int64_t i = 0, row = (first + done) / width, column = (first + done) % width; i < count;
         i++) {
      rows[i] = static_cast<uint32_t>(row);
      columns[i] = static_cast<uint32_t>(column);
      if (++column == width) column = 0, row++;
    }
    encipher(rows, columns, count);
    int64_t numbers[kRun];
    for (int64_t i = 0; i < count; i++) {
      // The few cells past the length go round again until they come back inside it.
      while (rows[i] * width + columns[i] >= length) encipher(rows + i, columns + i, 1);
      numbers[i] = rows[i] * width + columns[i];
      // Asking for a whole run first lets the scattered reads overlap.
      if (list) __builtin_prefetch(entries + numbers[i] * entry_stride, 0, 2);
    }
    double* to = out.as<double>() + done * stride;
    for (int64_t i = 0; i < count; i++) {
      to[i * stride] = list ? entries[numbers[i] * entry_stride] : static_cast<double>(numbers[i]);
    }
  }
}

}  // namespace xb
