// Statistics along the last axis that are built by joining partial results: over moving windows,
// over groups, and cumulatively. Neighbouring lanes are worked on side by side, row by row.
#pragma once

#include <cstdint>

#include "kernels/view.h"
#include "runtime/target.h"

namespace xb {

// In the order of STATISTICS in lib/nd/analysis/statistics.ts.
enum class Statistic { kSum, kProd, kMean, kVar, kStd, kMin, kMax, kCount, kFirst, kLast };
constexpr int kStatisticCount = static_cast<int>(Statistic::kLast) + 1;

struct FoldOptions {
  Statistic statistic;
  // Without it, NaN counts as a value and spreads to the result.
  bool skipna;
  // Fewer values than this give NaN.
  double min_count;
  double ddof;
};

// Element i of a lane of `out` covers `window` elements of the source from i - before. Those
// outside the source are missing. `out` holds floats.
void rolling(const View& source, const View& out, int64_t window, int64_t before,
             const FoldOptions& options);

// Element g of a lane of `out` covers the elements whose code is g. A code of -1 is in no group.
void group_reduce(const View& source, const View& codes, const View& out,
                  const FoldOptions& options);

// The running sum, product or last value. A value is carried over at most `limit` missing ones.
void scan(const View& source, const View& out, const FoldOptions& options, double limit);

// Partial results side by side. `value` holds doubles, or 64-bit integers for integer input.
struct Partials {
  void* value;
  double* squares;
  double* count;
};

// Packed rows of the working type.
struct Rows {
  void* first;
  int64_t stride, count;
};

// An entry is null where the statistic has no such form.
struct FoldLoops {
  void (*clear)(const Partials& state, int64_t count);
  // `state` holds window + 1 rows.
  void (*roll)(const Rows& source, const Rows& out, int64_t width, int64_t window, int64_t before,
               const Partials& state, const FoldOptions& options);
  // Adds each row to the row of `state` that its code names.
  void (*scatter)(const Rows& source, const int32_t* codes, int64_t width, const Partials& state,
                  const FoldOptions& options);
  // Replaces each `value` by the statistic.
  void (*finish)(const Partials& state, int64_t count, const FoldOptions& options);
  void (*scan)(const Rows& source, const Rows& out, int64_t width, const Partials& state,
               const FoldOptions& options, double limit);
};

struct FoldKernels {
  struct ByStatistic {
    FoldLoops of[kStatisticCount];
  } float32, float64, int64;
};
XB_DECLARE_KERNELS(FoldKernels, fold_kernels)

}  // namespace xb
