// Runs a loop over packed rows on arrays of any layout and dtype, on the pool.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/view.h"

namespace xb {

// `out` may be exactly one of the inputs. `parameters` is whatever was given to map_elements.
using RowFunction = void (*)(void* out, const void* const* inputs, int64_t count,
                             const void* parameters);

struct MapInput {
  const View* view;
  // The dtype that the row function reads.
  DType as;
};

// `function` writes `result`, which is cast to the dtype of `out`. Takes up to three inputs, each
// with the shape of `out`.
void map_elements(RowFunction function, DType result, const View& out, const MapInput* inputs,
                  int input_count, const void* parameters = nullptr);

// Copies and casts between views of one shape.
void copy(const View& from, const View& to);

// Copies `pieces` end to end along `axis` of `out`.
void concat(const std::vector<View>& pieces, int axis, const View& out);

}  // namespace xb
