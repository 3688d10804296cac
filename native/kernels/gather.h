// Copies numbered patches of several variables into a batch.
#pragma once

#include <vector>

#include "kernels/patch_grid.h"
#include "kernels/patch_rows.h"

namespace xb {

struct GatherVariable {
  // (sample, one axis for each of the array's).
  View out;
  Rescale rescale;
  // Whether `out` is better written round the cache, where it takes a plain copy.
  bool streams;
  // Empty if `tiles` is the whole array.
  std::vector<TileAxis> cuts;
  // The tiles at hand, all of one dtype, with their numbers in ascending order.
  std::vector<View> tiles;
  std::vector<int64_t> tile_numbers;
};

// Bit i of a sample's code reverses `flipped[i]`; bit 7 then exchanges the two `swapped` axes.
struct Orientations {
  std::vector<int64_t> flipped, swapped;
  // uint8, one for each sample. Unused if both lists are empty.
  View codes;

  bool any() const { return !flipped.empty() || !swapped.empty(); }
};

struct Gather {
  PatchList patches;
  Orientations orientations;
  // The value of cells beyond the array, before rescaling. NaN becomes 0 in a batch of integers.
  double padding;
  std::vector<GatherVariable> variables;
};

void gather_patches(const Gather& job);

}  // namespace xb
