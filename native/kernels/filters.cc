#include "kernels/filters.h"

#include <cmath>
#include <cstring>

namespace xb {
namespace {

template <class To, class From>
To bits_as(From from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

template <class From, class To, class Change>
void change_each(const View& from, const View& to, Change change) {
  const From* in = from.as<From>();
  To* out = to.as<To>();
  for (int64_t i = 0, count = from.shape[0]; i < count; i++) out[i] = change(in[i]);
}

template <class Word>
Word round_off(Word word, int dropped) {
  return word + (Word{1} << (dropped - 1)) - 1 + (word >> dropped & 1);
}

float widen(uint16_t half) {
  const uint32_t magnitude = half & 0x7FFF;
  const uint32_t small = bits_as<uint32_t>(static_cast<int32_t>(magnitude) * 0x1p-24f);
  const uint32_t large = (magnitude << 13) + ((magnitude >= 0x7C00 ? 255 - 31 : 127 - 15) << 23);
  return bits_as<float>((magnitude < 0x400 ? small : large) | (half & 0x8000u) << 16);
}

uint16_t narrow(double value) {
  const double magnitude = std::fabs(value);
  uint64_t half = std::isnan(value) ? 0x7E00 : 0x7C00;
  if (magnitude < 0x1p-14) {
    // Doubles near 2^28 are 2^-24 apart, as the smallest halves are, so the sum rounds for us.
    half = bits_as<uint64_t>(magnitude + 0x1p28) & 0x7FF;
  } else if (magnitude < 0x1p16) {
    half = (round_off(bits_as<uint64_t>(magnitude), 42) >> 42) - ((1023 - 15) << 10);
  }
  return static_cast<uint16_t>(half | (std::signbit(value) ? 0x8000 : 0));
}

template <class Float, class Word>
void round_all(const View& from, int dropped, const View& to) {
  change_each<Float, Float>(from, to, [dropped](Float value) {
    if (dropped <= 0 || value != value) return value;
    return bits_as<Float>(round_off(bits_as<Word>(value), dropped) >> dropped << dropped);
  });
}

template <class T>
void running_sum(const View& from, const View& to) {
  // Starting from -0 keeps the sign of a first element that is zero.
  T sum = static_cast<T>(-0.0);
  change_each<T, T>(from, to, [&sum](T step) { return sum += step; });
}

}  // namespace

void widen_halves(const View& halves, const View& floats) {
  change_each<uint16_t, float>(halves, floats, [](uint16_t half) { return widen(half); });
}

void narrow_to_halves(const View& floats, const View& halves) {
  if (floats.dtype == kFloat32) return change_each<float, uint16_t>(floats, halves, narrow);
  change_each<double, uint16_t>(floats, halves, narrow);
}

void round_mantissas(const View& from, int kept, const View& to) {
  if (from.dtype == kFloat32) return round_all<float, uint32_t>(from, 23 - kept, to);
  round_all<double, uint64_t>(from, 52 - kept, to);
}

void undo_deltas(const View& from, const View& to) {
  if (from.dtype == kFloat32) return running_sum<float>(from, to);
  if (from.dtype == kFloat64) return running_sum<double>(from, to);
  const int64_t width = kItemSize[from.dtype];
  if (width == 1) return running_sum<uint8_t>(from, to);
  if (width == 2) return running_sum<uint16_t>(from, to);
  if (width == 4) return running_sum<uint32_t>(from, to);
  running_sum<uint64_t>(from, to);
}

}  // namespace xb
