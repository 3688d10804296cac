// Number formats and filters of stored arrays. Every view is packed and has one dim.
#pragma once

#include <cstdint>

#include "kernels/view.h"

namespace xb {

// Half-precision floats are held as uint16.
void widen_halves(const View& halves, const View& floats);
// Takes float32 or float64, and rounds to the nearest, ties to even.
void narrow_to_halves(const View& floats, const View& halves);

// Rounds float32 or float64 to `kept` bits of mantissa, ties to even. NaN stays NaN.
void round_mantissas(const View& from, int kept, const View& to);

// The running sum in the elements' own type, wrapping integers. May work in place.
void undo_deltas(const View& from, const View& to);

}  // namespace xb
