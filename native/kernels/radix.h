// A stable radix sort of items by their unsigned `key()`.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "kernels/loop.h"
#include "runtime/pool.h"

namespace xb {

inline int bit_width(uint64_t value) { return value == 0 ? 0 : 64 - __builtin_clzll(value); }

// Sorts `items` on the calling thread, with `spare` of the same length as working memory.
template <class Item>
void radix_sort(Item* items, Item* spare, int64_t count) {
  if (count <= 32) {
    for (int64_t i = 1; i < count; i++) {
      const Item item = items[i];
      int64_t j = i;
      for (; j > 0 && items[j - 1].key() > item.key(); j--) items[j] = items[j - 1];
      items[j] = item;
    }
    return;
  }
  uint64_t low = UINT64_MAX, high = 0;
  for (int64_t i = 0; i < count; i++) {
    low = std::min(low, items[i].key());
    high = std::max(high, items[i].key());
  }
  // Only the bits that vary are sorted on, and of those only enough to tell most items apart.
  const int widest = std::min(11, bit_width(count)), varying = bit_width(high - low);
  const int bits = std::min(varying, (varying <= 3 * widest ? 3 : 2) * widest);
  if (bits == 0) return;
  const int passes = (bits + widest - 1) / widest, digit = (bits + passes - 1) / passes;
  const int skipped = varying - bits;
  const uint64_t mask = (uint64_t{1} << digit) - 1;
  {
    std::vector<int64_t> starts(mask + 1);
    Item *from = items, *to = spare;
    for (int pass = 0; pass < passes; pass++, std::swap(from, to)) {
      const int shift = skipped + pass * digit;
      std::fill(starts.begin(), starts.end(), 0);
      for (int64_t i = 0; i < count; i++) starts[(from[i].key() - low) >> shift & mask]++;
      int64_t total = 0;
      for (int64_t& start : starts) start = std::exchange(total, total + start);
      for (int64_t i = 0; i < count; i++)
        to[starts[(from[i].key() - low) >> shift & mask]++] = from[i];
    }
    if (from != items) std::copy(from, from + count, items);
  }
  for (int64_t begin = 0, end; skipped > 0 && begin < count; begin = end) {
    const uint64_t prefix = (items[begin].key() - low) >> skipped;
    for (end = begin + 1; end < count && (items[end].key() - low) >> skipped == prefix;) end++;
    if (end - begin > 1) radix_sort(items + begin, spare, end - begin);
  }
}

// Deals `count` items into `to` as buckets of ascending keys, on the pool, keeping their order
// within each. Equal keys share a bucket, and most buckets fit the cache. Returns the buckets'
// bounds.
template <class Item>
std::vector<int64_t> deal_into_buckets(const Item* from, Item* to, int64_t count, uint64_t low,
                                       uint64_t high) {
  constexpr int kDigitBits = 16;
  const int shift = std::max(0, bit_width(high - low) - kDigitBits);
  // Keys above `high`, those of missing values, get a digit of their own.
  const uint64_t above = ((high - low) >> shift) + 1;
  const auto digit_of = [=](const Item& item) {
    return item.key() > high ? above : (item.key() - low) >> shift;
  };
  const int64_t parts = std::min<int64_t>(16, ceil_div(count, 1 << 19)),
                share = ceil_div(count, parts);
  std::vector<std::vector<int64_t>> counts(parts);
  parallel_for(parts, [&](int64_t part) {
    counts[part].resize(above + 1);
    int64_t* histogram = counts[part].data();
    const int64_t end = std::min(count, (part + 1) * share);
    for (int64_t i = part * share; i < end; i++) histogram[digit_of(from[i])]++;
  });

  const int64_t wanted = std::max<int64_t>(16 * 1024, count / 1024);
  std::vector<uint16_t> bucket_of(above + 1);
  std::vector<std::vector<int64_t>> next(parts, std::vector<int64_t>(1));
  int64_t filled = 0;
  for (uint64_t digit = 0; digit <= above; digit++) {
    int64_t size = 0;
    for (int64_t part = 0; part < parts; part++) size += counts[part][digit];
    if (filled > 0 && size > 0 && (filled + size > wanted || digit == above)) {
      for (auto& sizes : next) sizes.push_back(0);
      filled = 0;
    }
    for (int64_t part = 0; part < parts; part++) next[part].back() += counts[part][digit];
    bucket_of[digit] = static_cast<uint16_t>(next[0].size() - 1);
    filled += size;
  }
  std::vector<int64_t> bounds = {0};
  for (size_t bucket = 0; bucket < next[0].size(); bucket++) {
    int64_t total = bounds.back();
    for (auto& places : next) places[bucket] = std::exchange(total, total + places[bucket]);
    bounds.push_back(total);
  }

  parallel_for(parts, [&](int64_t part) {
    int64_t* places = next[part].data();
    const int64_t end = std::min(count, (part + 1) * share);
    for (int64_t i = part * share; i < end; i++)
      to[places[bucket_of[digit_of(from[i])]]++] = from[i];
  });
  return bounds;
}

}  // namespace xb
