#include "kernels/reduce.h"
#include "kernels/scalar_math.simd.h"

namespace xb::XB_TARGET {
namespace {

using Doubles = Vec<double>;

template <class T>
using Wide = std::conditional_t<kIsFloat<T>, double, T>;

template <class T>
constexpr int64_t kLine = 64 / sizeof(T);
template <class T>
constexpr int64_t kPage = 4096 / sizeof(T);

// One running result, or a vector of them.
template <class V, class D = double>
struct Partial {
  V value;
  D extra, count;
};

constexpr bool seeks_least(int kind) { return kind == kLeast || kind == kFirstLeast; }
constexpr bool seeks_position(int kind) { return kind >= kFirstLeast; }

template <int Kind, class T>
constexpr T identity() {
  if constexpr (Kind < kLeast) {
    return Kind == kProduct ? 1 : 0;
  } else if constexpr (kIsFloat<T>) {
    return seeks_least(Kind) ? kInfinity<T> : -kInfinity<T>;
  } else if constexpr (std::is_signed_v<T>) {
    return seeks_least(Kind) ? INT64_MAX : INT64_MIN;
  } else {
    return seeks_least(Kind) ? UINT64_MAX : 0;
  }
}

// For the extremes, a NaN in `next` leaves `so_far`.
template <int Kind, class V>
XB_INLINE V step(V so_far, V next) {
  if constexpr (Kind == kTotal || Kind == kMoments) {
    return static_cast<V>(wrapping(so_far) + wrapping(next));
  } else if constexpr (Kind == kProduct) {
    return static_cast<V>(wrapping(so_far) * wrapping(next));
  } else {
    return seeks_least(Kind) ? lesser(next, so_far) : greater(next, so_far);
  }
}

template <int Kind, class V, class D>
XB_INLINE Partial<V, D> combine(const Partial<V, D>& a, const Partial<V, D>& b) {
  const D count = a.count + b.count;
  if constexpr (Kind == kMoments) {
    // Chan's update: no difference of large sums, so a small spread far from zero survives.
    const D share = b.count / greater(count, D{} + 1);
    const D gap = b.value - a.value, moved = gap * share;
    return {a.value + moved, a.extra + b.extra + moved * a.count * gap, count};
  } else if constexpr (seeks_position(Kind)) {
    const auto better = seeks_least(Kind) ? b.value < a.value : b.value > a.value;
    const auto wins = (b.count > 0) & (better | (a.count == 0));
    return {wins ? b.value : a.value, wins ? b.extra : a.extra, count};
  } else {
    return {step<Kind>(a.value, b.value), a.extra, count};
  }
}

template <int Kind, class W>
XB_INLINE void absorb(const Running& state, int64_t i, const Partial<W>& next) {
  W* values = static_cast<W*>(state.value);
  const auto both = combine<Kind>(Partial<W>{values[i], state.extra[i], state.count[i]}, next);
  values[i] = both.value;
  state.extra[i] = both.extra;
  state.count[i] = both.count;
}

// Accumulates vectors of floats, each lane by itself. Sums and products run in doubles.
template <int Kind, class T>
struct Lanes {
  static constexpr bool kWidens = Kind < kLeast;
  Doubles wide[kParts<T>];
  Vec<T> extreme = splat(identity<Kind, T>());
  Mask<T> present = {};

  XB_INLINE Lanes() {
    for (Doubles& part : wide) part = splat(identity<Kind, double>());
  }

  XB_INLINE void add(Vec<T> x) {
    present = x == x ? present + 1 : present;
    if constexpr (kWidens) {
      const Vec<T> kept = x == x ? x : splat(identity<Kind, T>());
      for (int p = 0; p < kParts<T>; p++) wide[p] = step<Kind>(wide[p], widen(kept, p));
    } else {
      extreme = step<Kind>(extreme, x);
    }
  }

  XB_INLINE Doubles value(int p) const { return kWidens ? wide[p] : widen(extreme, p); }
  XB_INLINE Doubles count(int p) const {
    return widen(__builtin_convertvector(present, Vec<T>), p);
  }
};

template <class T>
XB_INLINE Doubles squared_deviation(Vec<T> x, int p, Doubles mean) {
  const Doubles wide = widen(x, p), deviation = wide == wide ? wide - mean : Doubles{};
  return deviation * deviation;
}

// Visits a run as pairs of vectors, so that two chains of additions overlap. NaN pads the end.
template <class T, class Visit>
XB_INLINE void for_each_vector(const T* run, int64_t length, Visit visit) {
  int64_t at = 0;
  for (; at + 2 * kLanes<T> <= length; at += 2 * kLanes<T>) {
    visit(0, load(run + at));
    visit(1, load(run + at + kLanes<T>));
  }
  for (; at < length; at += kLanes<T>) {
    visit(0, load_first(run + at, lesser<int64_t>(length - at, kLanes<T>), kNaN<T>));
  }
}

template <int Kind, class T>
XB_INLINE Partial<double> summarise_floats(const T* run, int64_t length) {
  Lanes<Kind, T> chains[2];
  for_each_vector(run, length, [&](int chain, Vec<T> x) { chains[chain].add(x); });
  Doubles values = splat(identity<Kind, double>()), counts = {};
  chains[0].present += chains[1].present;
  for (int p = 0; p < kParts<T>; p++) {
    values = step<Kind>(values, step<Kind>(chains[0].value(p), chains[1].value(p)));
    counts += chains[0].count(p);
  }
  const double value = fold_lanes<double>(values, [](auto a, auto b) { return step<Kind>(a, b); });
  const double count = sum_lanes<double>(counts);
  if constexpr (Kind == kMoments) {
    const double mean = value / greater(count, 1.0);
    Doubles squares[2] = {};
    for_each_vector(run, length, [&](int chain, Vec<T> x) {
      Doubles both = squared_deviation<T>(x, 0, splat(mean));
      if constexpr (kParts<T> == 2) both += squared_deviation<T>(x, 1, splat(mean));
      squares[chain] += both;
    });
    return {mean, sum_lanes<double>(squares[0] + squares[1]), count};
  }
  return {value, 0, count};
}

template <int Kind, class T>
void add_run(const Running& state, int64_t i, const void* data, int64_t length, int64_t position) {
  const T* run = static_cast<const T*>(data);
  // The CPU's own prefetching stops at each small page, so the next run's pages are asked for here.
  for (int64_t at = 0; length >= kPage<T> && at < length; at += kPage<T>)
    prefetch(run + length + at);
  Partial<Wide<T>> next{identity<Kind, Wide<T>>(), 0, static_cast<double>(length)};
  if constexpr (kIsFloat<T>) {
    next = summarise_floats<Kind>(run, length);
  } else {
    for (int64_t at = 0; at < length; at++) next.value = step<Kind>(next.value, run[at]);
  }
  if constexpr (seeks_position(Kind)) {
    // Only a run that holds a new extreme is searched for it.
    const Wide<T> best = static_cast<Wide<T>*>(state.value)[i];
    if (state.count[i] == 0 || step<Kind>(best, next.value) != best) {
      int64_t at = 0;
      while (at < length - 1 && run[at] != next.value) at++;
      next.extra = static_cast<double>(position + at);
    }
  }
  absorb<Kind>(state, i, next);
}

// One vector's width of columns. `read(r)` gives their elements in row r.
template <int Kind, class T, class Read>
XB_INLINE void add_float_columns(const Running& state, int64_t column, int64_t rows,
                                 int64_t position, Read read) {
  Lanes<Kind, T> lanes;
  for (int64_t r = 0; r < rows; r++) lanes.add(read(r));
  [[maybe_unused]] Vec<T> found = {};
  if constexpr (seeks_position(Kind)) {
    for (int64_t r = rows - 1; r >= 0; r--) {
      found = read(r) == lanes.extreme ? splat(static_cast<T>(r)) : found;
    }
  }
#pragma GCC unroll 2
  for (int p = 0; p < kParts<T>; p++) {
    Partial<Doubles, Doubles> next{lanes.value(p), {}, lanes.count(p)};
    if constexpr (Kind == kMoments) {
      next.value /= greater(next.count, splat(1.0));
      for (int64_t r = 0; r < rows; r++) next.extra += squared_deviation<T>(read(r), p, next.value);
    } else if constexpr (seeks_position(Kind)) {
      next.extra = widen(found, p) + static_cast<double>(position);
    }
    const int64_t at = column + p * kLanes<double>;
    double* values = static_cast<double*>(state.value) + at;
    const auto both = combine<Kind>(
        Partial<Doubles, Doubles>{load(values), load(state.extra + at), load(state.count + at)},
        next);
    store(values, both.value);
    store(state.count + at, both.count);
    if constexpr (Kind == kMoments || seeks_position(Kind)) store(state.extra + at, both.extra);
  }
}

template <int Kind, class T>
void add_rows(const Running& shared, const void* data, int64_t row_stride, int64_t rows,
              int64_t width, int64_t position) {
  // A local copy, which stores through it cannot be thought to change.
  const Running state = shared;
  const T* first = static_cast<const T*>(data);
  if constexpr (kIsFloat<T>) {
    int64_t c = 0;
    const auto whole = [&](int64_t r) { return load(first + r * row_stride + c); };
    if (rows == kReduceRowsAtOnce) {
      for (; c + kLanes<T> <= width; c += kLanes<T>) {
        // The rows of the next call, once for each cache line.
        for (int64_t r = 0; c % kLine<T> == 0 && r < kReduceRowsAtOnce; r++) {
          prefetch(first + (r + kReduceRowsAtOnce) * row_stride + c);
        }
        add_float_columns<Kind, T>(state, c, kReduceRowsAtOnce, position, whole);
      }
    }
    for (; c + kLanes<T> <= width; c += kLanes<T>) {
      add_float_columns<Kind, T>(state, c, rows, position, whole);
    }
    if (c == width) return;
    add_float_columns<Kind, T>(state, c, rows, position, [&](int64_t r) {
      return load_first(first + r * row_stride + c, width - c, kNaN<T>);
    });
  } else {
    for (int64_t r = 0; r < rows; r++) {
      const T* row = first + r * row_stride;
      const double here = static_cast<double>(position + r);
      XB_INDEPENDENT
      for (int64_t c = 0; c < width; c++) absorb<Kind>(state, c, Partial<T>{row[c], here, 1});
    }
  }
}

template <int Kind, class W>
void start(const Running& state, int64_t width) {
  for (int64_t i = 0; i < width + kRunningPadding; i++) {
    static_cast<W*>(state.value)[i] = identity<Kind, W>();
    state.extra[i] = state.count[i] = 0;
  }
}

template <int Kind, class W>
void merge(const Running& state, const Running& later, int64_t width) {
  for (int64_t i = 0; i < width; i++) {
    absorb<Kind>(state, i,
                 Partial<W>{static_cast<W*>(later.value)[i], later.extra[i], later.count[i]});
  }
}

template <int Kind, class T>
constexpr AccumulatorKernels accumulator() {
  if constexpr (Kind == kMoments && !kIsFloat<T>) {
    return {};
  } else {
    return {start<Kind, Wide<T>>, add_run<Kind, T>, add_rows<Kind, T>, merge<Kind, Wide<T>>};
  }
}

template <int... Kind>
constexpr ReduceKernels make_table(std::integer_sequence<int, Kind...>) {
  return {{{accumulator<Kind, float>()...}},
          {{accumulator<Kind, double>()...}},
          {{accumulator<Kind, int64_t>()...}},
          {{accumulator<Kind, uint64_t>()...}}};
}

}  // namespace

constexpr ReduceKernels reduce_kernels =
    make_table(std::make_integer_sequence<int, kAccumulatorCount>());

}  // namespace xb::XB_TARGET
