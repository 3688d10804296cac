#include "kernels/network.h"
#include "kernels/bitonic.simd.h"

namespace xb::XB_TARGET {
namespace {

using Words = Vec<int64_t>;
using Doubles = Vec<double>;
constexpr int kWidth = kLanes<double>;

template <class T>
struct Plain {
  Vec<T> value;

  static XB_INLINE void order(Plain& low, Plain& high) {
    const Vec<T> least = lesser(low.value, high.value);
    high.value = greater(high.value, low.value);
    low.value = least;
  }
};

// A float32's bits and its position, in the mantissa of one double. Doubles
// have a minimum and a maximum instruction on every target, which 64-bit integers do not.
struct Packed {
  static constexpr int64_t kPositionBits = 0xffff;
  static constexpr int64_t kExponent = int64_t{1} << 62, kMissing = int64_t{0xffffffff} << 16;
  Doubles bits;

  static XB_INLINE void order(Packed& low, Packed& high) {
    const Doubles least = lesser(low.bits, high.bits);
    high.bits = greater(high.bits, low.bits);
    low.bits = least;
  }

  static XB_INLINE Packed missing(int64_t position) {
    return {bit_cast<Doubles>(splat<int64_t>(kExponent | kMissing | position))};
  }

  static XB_INLINE Packed make(const float* row, int64_t count, int64_t position) {
    Vec<float, kWidth> values;
    if (count == kWidth) {
      values = load<float, kWidth>(row);
    } else {
      const Vec<float> some = load_first(row, count, 0.0f);
      __builtin_memcpy(&values, &some, sizeof values);
    }
    // Adding zero makes -0 and 0 one key. Flipping bits makes unsigned order match float order.
    const auto raw = bit_cast<Vec<int32_t, kWidth>>(values + 0.0f);
    const auto key = (raw ^ ((raw >> 31) | INT32_MIN)) | (values != values);
    const Words wide = __builtin_convertvector(bit_cast<Vec<uint32_t, kWidth>>(key), Words);
    return {bit_cast<Doubles>(wide << 16 | (kExponent | position))};
  }

  XB_INLINE Doubles key() const {
    return bit_cast<Doubles>(bit_cast<Words>(bits) & ~kPositionBits);
  }
  XB_INLINE Words position() const { return bit_cast<Words>(bits) & kPositionBits; }
  XB_INLINE Mask<double> is_missing() const { return bits >= missing(0).bits; }
};

// A 64-bit key with its position beside it. Missing values have the greatest key.
struct Paired {
  Words ordered, place;

  static XB_INLINE void order(Paired& low, Paired& high) {
    const auto swap =
        (low.ordered > high.ordered) | ((low.ordered == high.ordered) & (low.place > high.place));
    const Paired least{swap ? high.ordered : low.ordered, swap ? high.place : low.place};
    high = {swap ? low.ordered : high.ordered, swap ? low.place : high.place};
    low = least;
  }

  static XB_INLINE Paired missing(int64_t position) {
    return {splat<int64_t>(INT64_MAX), splat(position)};
  }

  template <class T>
  static XB_INLINE Paired make(const T* row, int64_t count, int64_t position) {
    const Vec<T> values = count == kWidth ? load(row) : load_first(row, count, T{});
    const Words raw = bit_cast<Words>(values + T{});
    if constexpr (kIsFloat<T>) {
      return {values != values ? splat<int64_t>(INT64_MAX) : raw ^ ((raw >> 63) & INT64_MAX),
              splat(position)};
    } else {
      return {std::is_signed_v<T> ? raw : raw ^ INT64_MIN, splat(position)};
    }
  }

  XB_INLINE Words key() const { return ordered; }
  XB_INLINE Words position() const { return place; }
  XB_INLINE Mask<double> is_missing() const { return bit_cast<Mask<double>>(ordered == INT64_MAX); }
};

XB_INLINE int64_t padded(int64_t length) { return (length + 7) / 8 * 8; }

// Fills `ranks` in sorted order, and returns what `pct` divides by.
template <class Item>
Doubles rank_sorted(const Item* items, int64_t length, bool floats, Ranking ranking,
                    Doubles* ranks) {
  const bool dense = ranking == Ranking::kDense;
  Doubles rank = {}, total = {}, here = {};
  for (int64_t i = 0; i < length; i++) {
    here += 1;
    const Doubles fresh = dense ? rank + 1 : here;
    if (i == 0 || ranking == Ranking::kOrdinal) {
      rank = fresh;
    } else {
      rank = items[i].key() == items[i - 1].key() ? rank : fresh;
    }
    // An integer may have the key that marks a missing float.
    const Mask<double> missing = floats ? items[i].is_missing() : Mask<double>{};
    total = missing ? total : dense ? rank : here;
    ranks[i] = missing ? splat(kNaN<double>) : rank;
  }
  if (ranking != Ranking::kAverage && ranking != Ranking::kMax) return total;
  // A second pass from the end finds where each run of ties stops.
  Doubles last = here;
  for (int64_t i = length - 1; i >= 0; i--, here -= 1) {
    if (i + 1 < length) last = items[i].key() == items[i + 1].key() ? last : here;
    ranks[i] = ranking == Ranking::kMax ? greater(last, ranks[i]) : (ranks[i] + last) * 0.5;
  }
  return total;
}

template <class Item, class T>
void rank_lanes(const Block& from, int64_t length, int64_t width, Ranking ranking, bool pct,
                double* to, void* memory) {
  Item* items = static_cast<Item*>(memory);
  Doubles* ranks = reinterpret_cast<Doubles*>(items + padded(length));
  const T* source = reinterpret_cast<const T*>(from.data);
  const int64_t row_stride = from.row_stride;
  for (int64_t lane = 0; lane < width; lane += kWidth) {
    const int64_t count = lesser<int64_t>(kWidth, width - lane);
    for (int64_t i = 0; i < length; i++)
      items[i] = Item::make(source + i * row_stride + lane, count, i);
    for (int64_t i = length; i < padded(length); i++) items[i] = Item::missing(i);
    Bitonic<Item>(items, padded(length), Item::missing(padded(length))).sort();
    if (ranking == Ranking::kPositions) {
      for (int64_t i = 0; i < length; i++) {
        store(to + i * kNetworkWidth + lane, __builtin_convertvector(items[i].position(), Doubles));
      }
      continue;
    }
    const Doubles total = rank_sorted(items, length, kIsFloat<T>, ranking, ranks);
    for (int64_t i = 0; pct && i < length; i++) ranks[i] /= total;
    // Ranks return to their places within a packed strip, which fits the cache better than `to`.
    Doubles* strip = ranks + length;
    for (int64_t i = 0; i < length; i++) {
      const Words places = items[i].position();
#pragma GCC unroll 8
      for (int k = 0; k < kWidth; k++) strip[places[k]][k] = ranks[i][k];
    }
    for (int64_t i = 0; i < length; i++) store(to + i * kNetworkWidth + lane, strip[i]);
  }
}

void rank(const Block& from, int64_t length, int64_t width, Ranking ranking, bool pct, double* to,
          void* memory) {
  const auto run = from.dtype == kFloat32   ? rank_lanes<Packed, float>
                   : from.dtype == kFloat64 ? rank_lanes<Paired, double>
                   : from.dtype == kInt64   ? rank_lanes<Paired, int64_t>
                                            : rank_lanes<Paired, uint64_t>;
  run(from, length, width, ranking, pct, to, memory);
}

template <class T>
void sort_lanes(const Block& from, int64_t length, int64_t width, void* to, int64_t* present,
                void* memory) {
  Plain<T>* items = static_cast<Plain<T>*>(memory);
  const Plain<T> last{splat(kInfinity<T>)};
  const T* source = reinterpret_cast<const T*>(from.data);
  const int64_t row_stride = from.row_stride;
  for (int64_t lane = 0; lane < width; lane += kLanes<T>) {
    const int64_t count = lesser<int64_t>(kLanes<T>, width - lane);
    Mask<T> counted = {};
    for (int64_t i = 0; i < length; i++) {
      const T* row = source + i * row_stride + lane;
      const Vec<T> values = count == kLanes<T> ? load(row) : load_first(row, count, T{});
      counted -= values == values;
      items[i].value = values == values ? values : last.value;
    }
    for (int64_t i = length; i < padded(length); i++) items[i] = last;
    Bitonic<Plain<T>>(items, padded(length), last).sort();
    for (int64_t i = 0; i < length; i++)
      store(static_cast<T*>(to) + i * kNetworkWidth + lane, items[i].value);
    for (int k = 0; k < kLanes<T>; k++) present[lane + k] = counted[k];
  }
}

void sort(const Block& from, int64_t length, int64_t width, void* to, int64_t* present,
          void* memory) {
  (from.dtype == kFloat32 ? sort_lanes<float> : sort_lanes<double>)(from, length, width, to,
                                                                    present, memory);
}

}  // namespace

constexpr NetworkKernels network_kernels = {rank, sort};

}  // namespace xb::XB_TARGET
