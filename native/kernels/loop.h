// Walks the elements of up to four strided arrays together.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>

#include "kernels/view.h"

namespace xb {

constexpr int kMaxOperands = 4;

// An offset or stride for each operand, in elements.
using Offsets = std::array<int64_t, kMaxOperands>;

struct Axis {
  int64_t size = 1;
  Offsets strides = {};
};

// Nested axes, outermost first.
class Loop {
 public:
  void add(const Axis& axis) {
    if (axis.size != 1) axes_[count_++] = axis;
  }

  // Adds the leading `count` axes of two views that have them in common.
  void add_leading(const View& first, const View& second, int count) {
    for (int a = 0; a < count; a++) add({first.shape[a], {first.strides[a], second.strides[a]}});
  }

  int count() const { return count_; }
  const Axis& axis(int i) const { return axes_[i]; }

  int64_t size() const {
    int64_t total = 1;
    for (int i = 0; i < count_; i++) total *= axes_[i].size;
    return total;
  }

  // Reorders and reverses axes so that operand 0 is walked upwards through memory, then merges.
  // Its broadcast axes go outermost.
  void follow_memory() {
    for (int i = 0; i < count_; i++) {
      Axis& axis = axes_[i];
      if (axis.strides[0] >= 0) continue;
      for (int k = 0; k < kMaxOperands; k++) {
        start_[k] += (axis.size - 1) * axis.strides[k];
        axis.strides[k] = -axis.strides[k];
      }
    }
    const auto key = [](const Axis& axis) { return static_cast<uint64_t>(axis.strides[0]) - 1; };
    for (int i = 1; i < count_; i++) {
      for (int j = i; j > 0 && key(axes_[j - 1]) < key(axes_[j]); j--) {
        std::swap(axes_[j - 1], axes_[j]);
      }
    }
    merge();
  }

  // Joins neighbouring axes that every operand walks as one. The order of elements is kept.
  void merge() {
    for (int i = count_ - 1; i > 0; i--) {
      bool even = true;
      for (int k = 0; k < kMaxOperands; k++) {
        even = even && axes_[i - 1].strides[k] == axes_[i].strides[k] * axes_[i].size;
      }
      if (!even) continue;
      const Axis inner = remove(i);
      axes_[i - 1] = {axes_[i - 1].size * inner.size, inner.strides};
    }
  }

  // Takes an axis out, for the caller to walk. For -1, gives an axis of size 1.
  Axis remove(int i) {
    if (i < 0) return {};
    const Axis removed = axes_[i];
    std::copy(axes_ + i + 1, axes_ + count_, axes_ + i);
    count_--;
    return removed;
  }

  Axis remove_innermost() { return remove(count_ - 1); }

  // The longest axis, or -1 if there is none.
  int longest() const {
    int best = count_ - 1;
    for (int i = 0; i < count_; i++) best = axes_[i].size > axes_[best].size ? i : best;
    return best;
  }

  // Where element number `index` lies in each operand.
  Offsets locate(int64_t index) const {
    Offsets offsets = start_;
    for (int i = count_ - 1; i >= 0 && index > 0; i--) {
      const int64_t position = i == 0 ? index : index % axes_[i].size;
      for (int k = 0; k < kMaxOperands; k++) offsets[k] += position * axes_[i].strides[k];
      index = i == 0 ? 0 : index / axes_[i].size;
    }
    return offsets;
  }

 private:
  Axis axes_[kMaxDims];
  int count_ = 0;
  Offsets start_ = {};
};

inline int64_t ceil_div(int64_t count, int64_t step) { return (count + step - 1) / step; }

}  // namespace xb
