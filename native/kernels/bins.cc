#include "kernels/bins.h"

#include <algorithm>

#include "kernels/map.h"

namespace xb {
namespace {

struct Bins {
  const double* edges;
  int32_t count;
  bool right, closed;
  // Bins for each unit of value, were they all of one width.
  double density;

  int32_t find(double x) const {
    if (!(x >= edges[0] && x <= edges[count])) return -1;
    const double guess = (x - edges[0]) * density;
    if (guess >= 0 && guess < count) {
      const auto bin = static_cast<int32_t>(guess);
      if (x > edges[bin] && x < edges[bin + 1]) return bin;
    }
    const double* end = edges + count + 1;
    const double* above = right ? std::lower_bound(edges, end, x) : std::upper_bound(edges, end, x);
    const auto bin = static_cast<int32_t>(above - edges) - 1;
    const int32_t inside = std::clamp(bin, 0, count - 1);
    return closed || bin == inside ? inside : -1;
  }
};

void find_row(void* out, const void* const* inputs, int64_t count, const void* parameters) {
  const Bins bins = *static_cast<const Bins*>(parameters);
  const double* values = static_cast<const double*>(inputs[0]);
  for (int64_t i = 0; i < count; i++) static_cast<int32_t*>(out)[i] = bins.find(values[i]);
}

}  // namespace

void bin_codes(const View& values, const View& out, const std::vector<double>& edges, bool right,
               bool closed) {
  const auto count = static_cast<int32_t>(edges.size() - 1);
  const Bins bins{edges.data(), count, right, closed, count / (edges.back() - edges.front())};
  const MapInput input{&values, kFloat64};
  map_elements(find_row, kInt32, out, &input, 1, &bins);
}

}  // namespace xb
