// Between tick counts and numbers of some unit since a reference time.
#pragma once

#include <cstdint>

#include "kernels/view.h"

namespace xb {

// ticks = number * step + epoch, with a positive step.
struct TimeScale {
  int64_t step;
  int64_t epoch;
};

struct DecodeRules {
  // Take a float that is about one microsecond off a whole second to be that second.
  bool snap;
  // Give a missing time, and not an error, for a number that is out of range.
  bool lenient;
};

void decode_times(const View& numbers, TimeScale scale, DecodeRules rules, const View& out);

// `out` is float64, with NaN for a missing time, or int64, which refuses a time between two steps.
void encode_times(const View& ticks, TimeScale scale, const View& out);

}  // namespace xb
