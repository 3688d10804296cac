// Walks the lanes of a source and an output: their last axes, which may differ in length.
#pragma once

#include "kernels/block.h"
#include "kernels/loop.h"

namespace xb {

// Groups neighbouring lanes into tiles, seen as blocks with one column for each lane.
class LaneTiles {
 public:
  LaneTiles(const View& source, const View& out, int64_t width)
      : views_{&source, &out}, width_(width) {
    outer_.add_leading(source, out, source.ndim - 1);
    outer_.follow_memory();
    const bool narrow = outer_.count() > 0 && outer_.axis(outer_.count() - 1).size < 8;
    lanes_ = narrow ? outer_.remove(outer_.longest()) : outer_.remove_innermost();
    across_ = ceil_div(lanes_.size, width);
  }

  int64_t count() const { return outer_.size() * across_; }
  int64_t widest() const { return std::min(width_, lanes_.size); }
  int64_t width(int64_t tile) const {
    return std::min(width_, lanes_.size - tile % across_ * width_);
  }
  Block source(int64_t tile) const { return block(tile, 0); }
  Block out(int64_t tile) const { return block(tile, 1); }

 private:
  Block block(int64_t tile, int k) const {
    const View& view = *views_[k];
    const int64_t offset =
        outer_.locate(tile / across_)[k] + tile % across_ * width_ * lanes_.strides[k];
    return {view.at(offset), view.dtype, view.strides[view.ndim - 1], lanes_.strides[k]};
  }

  const View* views_[2];
  Loop outer_;
  Axis lanes_;
  int64_t width_, across_;
};

}  // namespace xb
