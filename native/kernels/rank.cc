#include <cmath>
#include <cstring>

#include "kernels/lanes.h"
#include "kernels/network.h"
#include "kernels/order.h"
#include "kernels/radix.h"
#include "runtime/pool.h"
#include "runtime/scratch.h"

namespace xb {
namespace {

// Longer lanes are dealt into buckets first, to sort within the cache and on every thread.
constexpr int64_t kLongestUndealt = 64 * 1024;
constexpr int64_t kStageLength = 2048;

// Unsigned keys that order as the values do, with NaN above all and -0 equal to 0.
template <class Key, class T>
Key key_of(T value) {
  constexpr Key kSign = Key{1} << (8 * sizeof(Key) - 1);
  const T plain = value + T{};
  Key bits;
  std::memcpy(&bits, &plain, sizeof bits);
  if constexpr (kIsFloat<T>) return value != value ? ~Key{0} : bits & kSign ? ~bits : bits | kSign;
  return std::is_signed_v<T> ? bits ^ kSign : bits;
}

template <class Key, class Position>
struct Keyed {
  using KeyType = Key;
  Key bits;
  Position position;
  uint64_t key() const { return bits; }
};

// Ranks lanes one at a time by radix sort.
template <class T, class Item>
class LaneRanker {
 public:
  LaneRanker(int64_t length, DType working, Ranking ranking, bool pct)
      : length_(length),
        working_(working),
        ranking_(ranking),
        pct_(pct),
        items_(length),
        spare_(length) {}

  void rank(const Block& source, const Block& out) {
    const Summary all = read(source);
    Item *items = items_.data(), *spare = spare_.data();
    std::vector<int64_t> bounds = {0, length_};
    if (length_ > kLongestUndealt && all.present > 0) {
      bounds = deal_into_buckets(items, spare, length_, all.low, all.high);
      std::swap(items, spare);
    }
    const int64_t buckets = static_cast<int64_t>(bounds.size()) - 1;
    const auto sort = [&](int64_t b) {
      radix_sort(items + bounds[b], spare + bounds[b], bounds[b + 1] - bounds[b]);
    };
    // A dense rank depends on how many distinct values the earlier buckets hold.
    const bool dense = ranking_ == Ranking::kDense;
    std::vector<int64_t> distinct(bounds.size());
    if (dense) {
      parallel_for(buckets, [&](int64_t b) {
        sort(b);
        for (int64_t i = bounds[b]; i < std::min(bounds[b + 1], all.present); i++) {
          distinct[b + 1] += i == bounds[b] || items[i].bits != items[i - 1].bits;
        }
      });
      for (int64_t b = 0; b < buckets; b++) distinct[b + 1] += distinct[b];
    }
    const double total = pct_ ? static_cast<double>(dense ? distinct.back() : all.present) : 1;
    parallel_for(buckets, [&](int64_t b) {
      if (!dense) sort(b);
      write(items, bounds[b], bounds[b + 1], all.present, distinct[b], total, out);
    });
  }

 private:
  // The range and number of the keys that are not missing.
  struct Summary {
    uint64_t low = UINT64_MAX, high = 0;
    int64_t present = 0;
  };

  Summary read(const Block& source) {
    using Key = typename Item::KeyType;
    std::vector<Summary> parts(ceil_div(length_, kTaskElements));
    parallel_ranges(length_, 1, [&](int64_t begin, int64_t end) {
      Key low = ~Key{0}, high = 0;
      int64_t present = 0;
      T stage[kStageLength];
      for (int64_t start = begin; start < end; start += kStageLength) {
        const int64_t count = std::min(kStageLength, end - start);
        const Block run{source.data + start * source.row_stride * kItemSize[source.dtype],
                        source.dtype, 0, source.row_stride};
        copy_block({reinterpret_cast<char*>(stage), working_, 0, 1}, run, 1, count);
        Item* items = &items_[start];
        for (int64_t i = 0; i < count; i++) {
          const Key key = key_of<Key>(stage[i]);
          const bool there = stage[i] == stage[i];
          items[i] = {key, static_cast<decltype(Item::position)>(start + i)};
          low = std::min(low, key);
          high = std::max(high, there ? key : 0);
          present += there;
        }
      }
      parts[begin / kTaskElements] = {low, high, present};
    });
    Summary all;
    for (const Summary& part : parts) {
      all = {std::min(all.low, part.low), std::max(all.high, part.high),
             all.present + part.present};
    }
    return all;
  }

  void write(const Item* items, int64_t begin, int64_t end, int64_t present, int64_t distinct,
             double total, const Block& out) const {
    const int64_t stride = out.row_stride;
    if (ranking_ == Ranking::kPositions) {
      int64_t* positions = reinterpret_cast<int64_t*>(out.data);
      for (int64_t i = begin; i < end; i++) positions[i * stride] = items[i].position;
      return;
    }
    double* ranks = reinterpret_cast<double*>(out.data);
    const auto place = [&](int64_t i) {
      return ranks + static_cast<int64_t>(items[i].position) * stride;
    };
    const int64_t stop = std::clamp(present, begin, end);
    for (int64_t first = begin, last; first < stop; first = last) {
      last = first + 1;
      while (ranking_ != Ranking::kOrdinal && last < stop && items[last].bits == items[first].bits)
        last++;
      double rank = static_cast<double>(ranking_ == Ranking::kMax ? last : first + 1);
      if (ranking_ == Ranking::kAverage) rank = (rank + static_cast<double>(last)) / 2;
      if (ranking_ == Ranking::kDense) rank = static_cast<double>(++distinct);
      if (pct_) rank /= total;
      for (int64_t i = first; i < last; i++) {
        // The writes land anywhere in the output, so ask for their lines well ahead.
        __builtin_prefetch(place(std::min(i + 32, end - 1)), 1);
        *place(i) = rank;
      }
    }
    for (int64_t i = stop; i < end; i++) *place(i) = NAN;
  }

  const int64_t length_;
  const DType working_;
  const Ranking ranking_;
  const bool pct_;
  const Scratch<Item> items_, spare_;
};

template <class T, class Item>
void rank_by_radix(const View& source, const View& out, DType working, Ranking ranking, bool pct) {
  const int64_t length = source.shape[source.ndim - 1];
  const LaneTiles lanes(source, out, 1);
  const auto rank_range = [&](int64_t begin, int64_t end) {
    LaneRanker<T, Item> ranker(length, working, ranking, pct);
    for (int64_t lane = begin; lane < end; lane++) ranker.rank(lanes.source(lane), lanes.out(lane));
  };
  // Very long lanes use the pool by themselves, one after another.
  if (length > 16 * kLongestUndealt) return rank_range(0, lanes.count());
  parallel_ranges(lanes.count(), length, rank_range);
}

void rank_by_network(const View& source, const LaneTiles& tiles, Ranking ranking, bool pct) {
  const int64_t length = source.shape[source.ndim - 1];
  const DType working = exact_type(source.dtype);
  parallel_ranges(tiles.count(), length * tiles.widest() / 4, [&](int64_t begin, int64_t end) {
    const Scratch<char> memory(network_bytes(length));
    const Scratch<double> stage(length * kNetworkWidth), ranks(length * kNetworkWidth);
    for (int64_t tile = begin; tile < end; tile++) {
      const int64_t width = tiles.width(tile);
      // Packing first fetches each row's cache lines together, and only once.
      const Block packed{reinterpret_cast<char*>(stage.data()), working, kNetworkWidth, 1};
      copy_block(packed, tiles.source(tile), length, width);
      active_network_kernels().rank(packed, length, width, ranking, pct, ranks.data(),
                                    memory.data());
      copy_block(tiles.out(tile),
                 {reinterpret_cast<char*>(ranks.data()), kFloat64, kNetworkWidth, 1}, length,
                 width);
    }
  });
}

}  // namespace

void rank(const View& source, const View& out, Ranking ranking, bool pct) {
  if (out.size() == 0) return;
  const int64_t length = source.shape[source.ndim - 1];
  const LaneTiles tiles(source, out, kNetworkWidth);
  if (length <= kLongestNetwork && tiles.widest() >= 4)
    return rank_by_network(source, tiles, ranking, pct);
  using Narrow = Keyed<uint32_t, uint32_t>;
  using Wide = Keyed<uint64_t, int64_t>;
  const DType dtype = source.dtype;
  if (length <= UINT32_MAX && kItemSize[dtype] <= 4) {
    if (dtype == kFloat32) return rank_by_radix<float, Narrow>(source, out, dtype, ranking, pct);
    if (dtype == kUint32) return rank_by_radix<uint32_t, Narrow>(source, out, dtype, ranking, pct);
    return rank_by_radix<int32_t, Narrow>(source, out, kInt32, ranking, pct);
  }
  if (is_float(dtype)) return rank_by_radix<double, Wide>(source, out, kFloat64, ranking, pct);
  if (dtype == kUint64) return rank_by_radix<uint64_t, Wide>(source, out, dtype, ranking, pct);
  rank_by_radix<int64_t, Wide>(source, out, kInt64, ranking, pct);
}

}  // namespace xb
