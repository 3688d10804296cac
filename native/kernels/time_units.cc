#include "kernels/time_units.h"

#include <cmath>
#include <cstdio>
#include <limits>

#include "kernels/calendar.h"
#include "kernels/error.h"
#include "kernels/map.h"

namespace xb {
namespace {

using Wide = __int128;

struct DecodeJob {
  TimeScale scale;
  DecodeRules rules;
};

// value / 2^bits, to the nearest whole number and to the even one on a tie.
Wide round_shift(Wide value, int bits) {
  if (bits <= 0) return value;
  const Wide half = Wide{1} << (bits - 1);
  return (value + half - 1 + ((value >> bits) & 1)) >> bits;
}

// number * step as cftime gets it on x86: a product with a 64-bit significand, then rounded to a
// whole number. Done in integers, so that every processor gives the same answer.
Wide scale_float(double number, int64_t step, bool snap) {
  int exponent;
  const double fraction = std::frexp(std::fabs(number), &exponent);
  Wide product = Wide{static_cast<int64_t>(std::ldexp(fraction, 53))} * step;
  int bits = 53 - exponent;
  if (bits > 120) return 0;
  if (bits <= 0) return Wide{static_cast<int64_t>(number)} * step;
  const uint64_t high = static_cast<uint64_t>(product >> 64);
  const int excess = high == 0 ? 0 : 64 - __builtin_clzll(high);
  product = round_shift(product, excess) << excess;
  if (number < 0) product = -product;
  const Wide nearest = round_shift(product, bits);
  if (!snap || nearest < INT64_MIN || nearest > INT64_MAX) return nearest;
  const int64_t part = static_cast<int64_t>(nearest) % 1000000;
  if (part == 1 || part == -999999) return product >> bits;
  return part == 999999 || part == -1 ? -(-product >> bits) : nearest;
}

int64_t out_of_range(double number, const DecodeJob& job) {
  if (job.rules.lenient) return kMissingTime;
  char text[96];
  std::snprintf(text, sizeof text, "The value %.17g is outside the range of times", number);
  throw Error(ErrorKind::kDType, text);
}

template <class T>
int64_t decode(T number, const DecodeJob& job) {
  Wide ticks = job.scale.epoch;
  if constexpr (kIsFloat<T>) {
    if (!std::isfinite(number)) return kMissingTime;
    // What the missing int64 becomes when a reader turns it into a float.
    if (number == -0x1p63) return kMissingTime;
    if (std::fabs(number) >= 0x1p63) return out_of_range(number, job);
    ticks += scale_float(number, job.scale.step, job.rules.snap);
  } else {
    if (Wide{number} == kMissingTime) return kMissingTime;
    ticks += Wide{number} * job.scale.step;
  }
  const bool fits = ticks > INT64_MIN && ticks <= INT64_MAX;
  return fits ? static_cast<int64_t>(ticks) : out_of_range(static_cast<double>(number), job);
}

template <class T>
void decode_row(void* out, const void* const* inputs, int64_t count, const void* parameters) {
  const DecodeJob job = *static_cast<const DecodeJob*>(parameters);
  for (int64_t i = 0; i < count; i++) {
    static_cast<int64_t*>(out)[i] = decode(static_cast<const T*>(inputs[0])[i], job);
  }
}

template <class T>
T encode(int64_t ticks, TimeScale scale) {
  if (ticks == kMissingTime) return kIsFloat<T> ? std::numeric_limits<T>::quiet_NaN() : T(ticks);
  // The distance of two int64 values always fits a uint64.
  const bool before = ticks < scale.epoch;
  const uint64_t ahead = static_cast<uint64_t>(ticks) - static_cast<uint64_t>(scale.epoch);
  const uint64_t distance = before ? 0 - ahead : ahead;
  const uint64_t step = static_cast<uint64_t>(scale.step);
  const uint64_t whole = distance / step, rest = distance % step;
  T number;
  if constexpr (kIsFloat<T>) {
    number = distance < (uint64_t{1} << 53) ? T(distance) / T(step) : T(whole) + T(rest) / T(step);
  } else {
    if (rest != 0) throw Error(ErrorKind::kDType, "A time is not a whole number of steps");
    if (whole > INT64_MAX) throw Error(ErrorKind::kDType, "A count of steps does not fit int64");
    number = T(whole);
  }
  return before ? -number : number;
}

template <class T>
void encode_row(void* out, const void* const* inputs, int64_t count, const void* parameters) {
  const TimeScale scale = *static_cast<const TimeScale*>(parameters);
  for (int64_t i = 0; i < count; i++) {
    static_cast<T*>(out)[i] = encode<T>(static_cast<const int64_t*>(inputs[0])[i], scale);
  }
}

}  // namespace

void decode_times(const View& numbers, TimeScale scale, DecodeRules rules, const View& out) {
  const DecodeJob job = {scale, rules};
  const DType as = is_float(numbers.dtype) ? kFloat64 : numbers.dtype == kUint64 ? kUint64 : kInt64;
  const RowFunction row = as == kFloat64 ? decode_row<double>
                          : as == kInt64 ? decode_row<int64_t>
                                         : decode_row<uint64_t>;
  const MapInput input = {&numbers, as};
  map_elements(row, kInt64, out, &input, 1, &job);
}

void encode_times(const View& ticks, TimeScale scale, const View& out) {
  const MapInput input = {&ticks, kInt64};
  const RowFunction row = out.dtype == kInt64 ? encode_row<int64_t> : encode_row<double>;
  map_elements(row, out.dtype, out, &input, 1, &scale);
}

}  // namespace xb
