#include "kernels/fold.h"
#include "kernels/scalar_math.simd.h"

namespace xb::XB_TARGET {
namespace {

#define XB_LAMBDA __attribute__((always_inline))

using S = Statistic;

// The arithmetic of one statistic on elements of type T. It has no branches, so that the loops over
// a row vectorise.
template <S Which, class T>
struct Fold {
  using Wide = std::conditional_t<kIsFloat<T>, double, T>;
  static constexpr bool kMoments = Which == S::kVar || Which == S::kStd;
  static constexpr bool kPicks = Which >= S::kMin && Which != S::kCount;

  struct Partial {
    Wide value;
    double squares, count;
  };

  static XB_INLINE Partial nothing() {
    if constexpr (Which == S::kMin) return {kInfinity<Wide>, 0, 0};
    if constexpr (Which == S::kMax) return {-kInfinity<Wide>, 0, 0};
    return {Which == S::kProd ? 1 : 0, 0, 0};
  }

  // `nan_count` is 1 if NaN counts as a value, else 0.
  static XB_INLINE Partial one(T element, double nan_count) {
    const Wide x = element;
    const double count = x == x ? 1 : nan_count;
    const Wide value = count > 0 ? x : nothing().value;
    // The spread of an infinite value is NaN.
    return {value, static_cast<double>(value - value), count};
  }

  static XB_INLINE Partial join(const Partial& a, const Partial& b) {
    const double count = a.count + b.count;
    if constexpr (kMoments) {
      // Chan's update: no difference of large sums, so a small spread far from zero survives.
      const double gap = b.value - a.value, moved = gap * (b.count / greater(count, 1.0));
      return {a.value + moved, a.squares + b.squares + moved * a.count * gap, count};
    } else if constexpr (Which == S::kMin || Which == S::kMax) {
      const Wide best = Which == S::kMin ? lesser(b.value, a.value) : greater(b.value, a.value);
      return {b.value == b.value ? best : b.value, 0, count};
    } else if constexpr (Which == S::kFirst) {
      return {a.count > 0 ? a.value : b.value, 0, count};
    } else if constexpr (Which == S::kLast) {
      return {b.count > 0 ? b.value : a.value, 0, count};
    } else {
      return {Which == S::kProd ? a.value * b.value : a.value + b.value, 0, count};
    }
  }

  static XB_INLINE double result(const Partial& all, double min_count, double ddof) {
    double value = Which == S::kCount ? all.count : all.value;
    if constexpr (Which == S::kMean) value /= all.count;
    if constexpr (kMoments)
      value = all.squares / (all.count > ddof ? all.count - ddof : kNaN<double>);
    if constexpr (Which == S::kStd) value = math::sqrt(value);
    return all.count >= (kPicks ? greater(min_count, 1.0) : min_count) ? value : kNaN<double>;
  }

  static XB_INLINE Partial get(const Partials& state, int64_t i) {
    return {static_cast<Wide*>(state.value)[i], kMoments ? state.squares[i] : 0, state.count[i]};
  }

  static XB_INLINE void set(const Partials& state, int64_t i, const Partial& partial) {
    static_cast<Wide*>(state.value)[i] = partial.value;
    if constexpr (kMoments) state.squares[i] = partial.squares;
    state.count[i] = partial.count;
  }
};

template <class T>
XB_INLINE T* row_of(const Rows& rows, int64_t r) {
  return static_cast<T*>(rows.first) + r * rows.stride;
}

template <S Which, class T>
void clear(const Partials& shared, int64_t count) {
  using F = Fold<Which, T>;
  // A local copy, which stores through it cannot be thought to change.
  const Partials state = shared;
  XB_INDEPENDENT
  for (int64_t i = 0; i < count; i++) F::set(state, i, F::nothing());
}

// Visits each column of a row, while fetching the same columns of a row that is needed soon. Rows
// lie too far apart for the processor to guess the next.
template <class T, class Visit>
XB_INLINE void for_each_column(int64_t width, const T* soon, Visit visit) {
  constexpr int64_t kLine = 64 / sizeof(T);
  int64_t start = 0;
  for (; start + kLine <= width; start += kLine) {
    __builtin_prefetch(soon + start);
    XB_INDEPENDENT
    for (int64_t c = 0; c < kLine; c++) visit(start + c);
  }
  XB_INDEPENDENT
  for (int64_t c = start; c < width; c++) visit(c);
}

// A window is a suffix of one block of `window` rows joined to a prefix of the next. Nothing is
// ever subtracted, so a huge or infinite value leaves no trace once it is outside.
template <S Which, class T>
void roll(const Rows& source, const Rows& out, int64_t width, int64_t window, int64_t before,
          const Partials& shared, const FoldOptions& options) {
  using F = Fold<Which, T>;
  const Partials state = shared;
  const double nan_count = !options.skipna, min_count = options.min_count, ddof = options.ddof;
  // Row j of the state holds the suffix from j. Its last row starts empty and gathers the prefix.
  const int64_t prefix = window * width;
  const auto is_inside = [&](int64_t r) { return r >= 0 && r < source.count; };
  const auto near = [](const Rows& rows, int64_t r) {
    return row_of<T>(rows, greater<int64_t>(0, lesser(r, rows.count - 1)));
  };
  for (int64_t start = 0; start < out.count; start += window) {
    XB_INDEPENDENT
    for (int64_t c = 0; c < width; c++) F::set(state, prefix + c, F::nothing());
    for (int64_t j = window - 1; j >= 0; j--) {
      const int64_t r = start + j - before, to = j * width, from = to + width;
      if (!is_inside(r)) {
        XB_INDEPENDENT
        for (int64_t c = 0; c < width; c++) F::set(state, to + c, F::get(state, from + c));
        continue;
      }
      const T* row = row_of<T>(source, r);
      for_each_column(width, near(source, r + window), [&](int64_t c) XB_LAMBDA {
        F::set(state, to + c, F::join(F::get(state, from + c), F::one(row[c], nan_count)));
      });
    }
    for (int64_t j = 0; j < lesser(window, out.count - start); j++) {
      const int64_t r = start + window + j - 1 - before, suffix = j * width;
      T* results = row_of<T>(out, start + j);
      const auto emit = [&](int64_t c, const typename F::Partial& later) XB_LAMBDA {
        const auto all = F::join(F::get(state, suffix + c), later);
        results[c] = static_cast<T>(F::result(all, min_count, ddof));
      };
      const T* soon = near(out, start + j + 1);
      if (j == 0 || !is_inside(r)) {
        for_each_column(width, soon,
                        [&](int64_t c) XB_LAMBDA { emit(c, F::get(state, prefix + c)); });
        continue;
      }
      const T* row = row_of<T>(source, r);
      for_each_column(width, soon, [&](int64_t c) XB_LAMBDA {
        const auto later = F::join(F::get(state, prefix + c), F::one(row[c], nan_count));
        F::set(state, prefix + c, later);
        emit(c, later);
      });
    }
  }
}

template <S Which, class T>
void scatter(const Rows& source, const int32_t* codes, int64_t width, const Partials& shared,
             const FoldOptions& options) {
  using F = Fold<Which, T>;
  const Partials state = shared;
  const double nan_count = !options.skipna;
  const auto add = [&](int64_t at, T x) XB_LAMBDA {
    F::set(state, at, F::join(F::get(state, at), F::one(x, nan_count)));
  };
  for (int64_t r = 0; r < source.count; r++) {
    if (codes[r] < 0) continue;
    const T* row = row_of<T>(source, r);
    const int64_t at = codes[r] * width;
    if (width == 1) {
      add(at, *row);
      continue;
    }
    XB_INDEPENDENT
    for (int64_t c = 0; c < width; c++) add(at + c, row[c]);
  }
}

template <S Which, class T>
void finish(const Partials& shared, int64_t count, const FoldOptions& options) {
  if constexpr (kIsFloat<T>) {
    using F = Fold<Which, T>;
    const Partials state = shared;
    const double min_count = options.min_count, ddof = options.ddof;
    XB_INDEPENDENT
    for (int64_t i = 0; i < count; i++) {
      static_cast<double*>(state.value)[i] = F::result(F::get(state, i), min_count, ddof);
    }
  }
}

template <S Which, class T>
void scan(const Rows& source, const Rows& out, int64_t width, const Partials& shared,
          const FoldOptions& options, [[maybe_unused]] double limit) {
  using F = Fold<Which, T>;
  const Partials state = shared;
  const double nan_count = !options.skipna;
  const auto step = [&](typename F::Partial& so_far, T x) XB_LAMBDA {
    if constexpr (Which == S::kLast) {
      // Here the count is how many more rows the value may fill, plus one.
      const double wide = x;
      so_far = {wide == wide ? wide : so_far.value, 0, wide == wide ? limit + 1 : so_far.count - 1};
      return static_cast<T>(so_far.count > 0 ? so_far.value : kNaN<double>);
    } else {
      so_far = F::join(so_far, F::one(x, nan_count));
      return static_cast<T>(so_far.value);
    }
  };
  if (width == 1) {
    auto so_far = F::get(state, 0);
    for (int64_t r = 0; r < source.count; r++)
      *row_of<T>(out, r) = step(so_far, *row_of<T>(source, r));
    return F::set(state, 0, so_far);
  }
  for (int64_t r = 0; r < source.count; r++) {
    const T* row = row_of<T>(source, r);
    T* results = row_of<T>(out, r);
    XB_INDEPENDENT
    for (int64_t c = 0; c < width; c++) {
      auto so_far = F::get(state, c);
      results[c] = step(so_far, row[c]);
      F::set(state, c, so_far);
    }
  }
}

template <S Which, class T>
constexpr FoldLoops loops() {
  constexpr bool kArithmetic = Which == S::kSum || Which == S::kProd;
  FoldLoops table{};
  if constexpr (kIsFloat<T> || kArithmetic) {
    table.clear = clear<Which, typename Fold<Which, T>::Wide>;
    table.scatter = scatter<Which, T>;
    table.finish = finish<Which, typename Fold<Which, T>::Wide>;
    if constexpr (kIsFloat<T> && Which < S::kFirst) table.roll = roll<Which, T>;
    if constexpr (kArithmetic || Which == S::kLast) table.scan = scan<Which, T>;
  }
  return table;
}

template <int... I>
constexpr FoldKernels make_table(std::integer_sequence<int, I...>) {
  // Unsigned arithmetic wraps, and gives signed integers the right bits too.
  return {{{loops<static_cast<S>(I), float>()...}},
          {{loops<static_cast<S>(I), double>()...}},
          {{loops<static_cast<S>(I), uint64_t>()...}}};
}

}  // namespace

constexpr FoldKernels fold_kernels = make_table(std::make_integer_sequence<int, kStatisticCount>());

}  // namespace xb::XB_TARGET
