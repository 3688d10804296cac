#include <algorithm>
#include <cmath>

#include "kernels/lanes.h"
#include "kernels/network.h"
#include "kernels/order.h"
#include "runtime/pool.h"
#include "runtime/scratch.h"

namespace xb {
namespace {

struct Request {
  const std::vector<double>& shares;
  Interpolation interpolation;
  bool skipna;
  int64_t length;

  // `nth(i)` gives the i-th least of the `present` values.
  template <class Nth>
  void write(const Block& out, int64_t lane, int64_t present, Nth nth) const {
    double* results = reinterpret_cast<double*>(out.data) + lane * out.column_stride;
    const bool missing = present == 0 || (!skipna && present < length);
    for (int64_t k = 0; k < static_cast<int64_t>(shares.size()); k++) {
      results[k * out.row_stride] =
          missing ? NAN : at(shares[k] * static_cast<double>(present - 1), nth);
    }
  }

  template <class Nth>
  double at(double place, Nth nth) const {
    if (interpolation == Interpolation::kNearest) place = std::rint(place);
    const int64_t below = static_cast<int64_t>(place);
    const double fraction = place - static_cast<double>(below);
    if (fraction == 0 || interpolation == Interpolation::kLower) return nth(below);
    if (interpolation == Interpolation::kHigher) return nth(below + 1);
    const double low = nth(below), high = nth(below + 1), gap = high - low;
    if (interpolation == Interpolation::kMidpoint) return low / 2 + high / 2;
    if (!std::isfinite(gap)) return low * (1 - fraction) + high * fraction;
    // Measuring from the nearer value keeps the result between the two.
    return fraction < 0.5 ? low + gap * fraction : high - gap * (1 - fraction);
  }
};

template <class T>
void by_network(const LaneTiles& tiles, DType working, const Request& request) {
  const int64_t length = request.length;
  parallel_ranges(tiles.count(), length * tiles.widest() / 4, [&](int64_t begin, int64_t end) {
    const Scratch<char> memory(network_bytes(length));
    const Scratch<T> stage(length * kNetworkWidth), sorted(length * kNetworkWidth);
    int64_t present[kNetworkWidth];
    for (int64_t tile = begin; tile < end; tile++) {
      const int64_t width = tiles.width(tile);
      const Block packed{reinterpret_cast<char*>(stage.data()), working, kNetworkWidth, 1};
      copy_block(packed, tiles.source(tile), length, width);
      active_network_kernels().sort(packed, length, width, sorted.data(), present, memory.data());
      const Block out = tiles.out(tile);
      for (int64_t lane = 0; lane < width; lane++) {
        request.write(out, lane, present[lane],
                      [&](int64_t i) { return sorted[i * kNetworkWidth + lane]; });
      }
    }
  });
}

template <class T>
void by_selection(const LaneTiles& lanes, DType working, const Request& request) {
  const int64_t length = request.length;
  parallel_ranges(lanes.count(), 4 * length, [&](int64_t begin, int64_t end) {
    const Scratch<T> memory(length);
    T* values = memory.data();
    std::vector<int64_t> placed;
    for (int64_t lane = begin; lane < end; lane++) {
      copy_block({reinterpret_cast<char*>(values), working, 1, 0}, lanes.source(lane), length, 1);
      int64_t present = 0;
      for (int64_t i = 0; i < length; i++) {
        const T value = values[present] = values[i];
        present += value == value;
      }
      // Values already in their sorted places bound the search for the next.
      placed = {-1, present};
      request.write(lanes.out(lane), 0, present, [&](int64_t i) {
        const auto above = std::lower_bound(placed.begin(), placed.end(), i);
        if (*above == i) return values[i];
        T *first = values + *(above - 1) + 1, *last = values + *above;
        if (first == values + i) {
          std::iter_swap(first, std::min_element(first, last));
        } else {
          std::nth_element(first, values + i, last);
        }
        placed.insert(above, i);
        return values[i];
      });
    }
  });
}

template <class T>
void quantile_as(DType working, const View& source, const View& out, const Request& request) {
  const LaneTiles tiles(source, out, kNetworkWidth);
  if (request.length > 0 && request.length <= kLongestNetwork && tiles.widest() >= 4) {
    return by_network<T>(tiles, working, request);
  }
  by_selection<T>(LaneTiles(source, out, 1), working, request);
}

}  // namespace

void quantile(const View& source, const View& out, const std::vector<double>& shares,
              Interpolation interpolation, bool skipna) {
  if (out.size() == 0) return;
  const Request request{shares, interpolation, skipna, source.shape[source.ndim - 1]};
  if (exact_type(source.dtype) == kFloat32)
    return quantile_as<float>(kFloat32, source, out, request);
  quantile_as<double>(kFloat64, source, out, request);
}

}  // namespace xb
