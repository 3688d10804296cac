// A bitonic sorting network for any length, on items with a branch-free `order(low, high)`.
// Several of its stages run on one set of registers, since loads and stores would otherwise cost
// more than the comparisons.
#pragma once

#include <cstdint>

#include "simd/vec.h"

namespace xb::XB_TARGET {

template <class Item>
class Bitonic {
 public:
  static constexpr int kGroup = 8;

  // `items` must be padded to a multiple of kGroup with `last`, which sorts after all others.
  XB_INLINE Bitonic(Item* items, int64_t padded_length, Item last)
      : items_(items), length_(padded_length), last_(last) {}

  void sort() {
    int64_t span = kGroup;
    while (span < length_) span *= 2;
    sort(0, span);
  }

 private:
  // Depth first, so that small spans finish while they are in the cache.
  void sort(int64_t start, int64_t span) {
    if (span == kGroup) return sort_group(items_ + start);
    sort(start, span / 2);
    if (start + span / 2 >= length_) return;
    sort(start + span / 2, span / 2);
    // The first pass takes as many stages as leaves whole passes of three.
    const int stages = (__builtin_ctzll(span) - 1) % 3 + 1;
    if (stages == 1) merge<2, true>(start, span);
    if (stages == 2) merge<4, true>(start, span);
    if (stages == 3) merge<8, true>(start, span);
  }

  static XB_INLINE void sort_group(Item* items) {
    constexpr int kSteps[19][2] = {{0, 1}, {2, 3}, {4, 5}, {6, 7}, {0, 2}, {1, 3}, {4, 6},
                                   {5, 7}, {1, 2}, {5, 6}, {0, 4}, {1, 5}, {2, 6}, {3, 7},
                                   {2, 4}, {3, 5}, {1, 2}, {3, 4}, {5, 6}};
    Item held[kGroup];
#pragma GCC unroll 8
    for (int i = 0; i < kGroup; i++) held[i] = items[i];
#pragma GCC unroll 19
    for (int s = 0; s < 19; s++) Item::order(held[kSteps[s][0]], held[kSteps[s][1]]);
#pragma GCC unroll 8
    for (int i = 0; i < kGroup; i++) items[i] = held[i];
  }

  // Mirrored: the halves are both ascending, so the first stage pairs items from opposite ends.
  template <int N, bool Mirrored>
  static XB_INLINE void order_held(Item* held) {
#pragma GCC unroll 3
    for (int gap = N / 2; gap > 0; gap /= 2) {
#pragma GCC unroll 8
      for (int i = 0; i < N; i++) {
        if (i & gap) continue;
        Item::order(held[i], held[Mirrored && gap == N / 2 ? N - 1 - i : i + gap]);
      }
    }
  }

  // Places past the end act as if they held `last_`, which no step would move.
  template <int N, bool Mirrored, bool Whole>
  XB_INLINE void pass(int64_t start, int64_t part) {
    Item* const items = items_;
    const int64_t length = length_, count = lesser(part, length - start);
    for (int64_t j = 0; j < count; j++) {
      const auto place = [=](int i) {
        return start + i * part + (Mirrored && i >= N / 2 ? part - 1 - j : j);
      };
      Item held[N];
#pragma GCC unroll 8
      for (int i = 0; i < N; i++) held[i] = Whole || place(i) < length ? items[place(i)] : last_;
      order_held<N, Mirrored>(held);
#pragma GCC unroll 8
      for (int i = 0; i < N; i++) {
        if (Whole || place(i) < length) items[place(i)] = held[i];
      }
    }
  }

  template <int N, bool Mirrored>
  void merge(int64_t start, int64_t span) {
    const int64_t part = span / N, end = lesser(start + span, length_);
    if (start + span <= length_) {
      pass<N, Mirrored, true>(start, part);
    } else {
      pass<N, Mirrored, false>(start, part);
    }
    if (part == kGroup) {
      for (int64_t at = start; at < end; at += kGroup) pass<kGroup, false, true>(at, 1);
    } else {
      for (int64_t at = start; at < end; at += part) merge<kGroup, false>(at, part);
    }
  }

  Item* const items_;
  const int64_t length_;
  const Item last_;
};

}  // namespace xb::XB_TARGET
