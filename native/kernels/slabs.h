// Cuts a window into pieces that stay in the cache.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/loop.h"
#include "kernels/patch_grid.h"

namespace xb {

constexpr int64_t kSlabCells = 16384;

// A box of the window whose cells are consecutive in C order.
struct Slab {
  int64_t begin[kMaxDims], size[kMaxDims], cells = 1;
};

class Slabs {
 public:
  explicit Slabs(const std::vector<WindowAxis>& axes) : axes_(axes) {
    int64_t cells = 1;
    for (int a = static_cast<int>(axes.size()) - 1; a >= 0; a--) {
      strides[a] = cells;
      steps_[a] = count == 1 ? std::clamp<int64_t>(kSlabCells / cells, 1, axes[a].size) : 1;
      cells *= steps_[a];
      count *= ceil_div(axes[a].size, steps_[a]);
    }
  }

  Slab at(int64_t index) const {
    Slab slab;
    for (int a = static_cast<int>(axes_.size()) - 1; a >= 0; a--) {
      const int64_t pieces = ceil_div(axes_[a].size, steps_[a]);
      slab.begin[a] = index % pieces * steps_[a];
      slab.size[a] = std::min(steps_[a], axes_[a].size - slab.begin[a]);
      slab.cells *= slab.size[a];
      index /= pieces;
    }
    return slab;
  }

  int64_t count = 1;
  // Of a packed slab.
  int64_t strides[kMaxDims];

 private:
  const std::vector<WindowAxis>& axes_;
  int64_t steps_[kMaxDims];
};

}  // namespace xb
