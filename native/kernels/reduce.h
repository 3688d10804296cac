#pragma once

#include <cstdint>

#include "kernels/view.h"
#include "runtime/target.h"

namespace xb {

// In the order of REDUCE_OPS in lib/nd/operators.ts.
enum class ReduceOp {
  kSum,
  kProd,
  kMean,
  kVar,
  kStd,
  kMin,
  kMax,
  kCount,
  kArgMin,
  kArgMax,
  kAny,
  kAll
};

struct ReduceOptions {
  ReduceOp op;
  // Argmin and argmax skip NaN regardless.
  bool skipna;
  double ddof;
  int64_t min_count;
};

class Formula;

struct ReduceExtras {
  // Computes the elements. The source then has no data, and its offsets count them in C order.
  const Formula* formula = nullptr;
  // Take the `count` and `value` of each running result. They have the strides of `out`.
  const View* counts = nullptr;
  const View* values = nullptr;
};

// Reduces the axes of `source` past those of `out`.
void reduce(const View& source, const View& out, const ReduceOptions& options,
            const ReduceExtras& extras = {});

// The running results that the operators are built from. All of them leave out NaN and count the
// rest, so `skipna: false` is just a count that falls short.
enum Accumulator : int {
  kTotal,
  kProduct,
  kMoments,
  kLeast,
  kGreatest,
  kFirstLeast,
  kFirstGreatest,
  kAccumulatorCount
};

// Running results side by side. `value` holds doubles for float input, else 64-bit integers: the
// total, product, mean or extreme. `extra` holds the squared deviations or the extreme's position.
struct Running {
  void* value;
  double* extra;
  double* count;
};

// Each array of a Running is padded by this many elements, so kernels may store whole vectors.
constexpr int64_t kRunningPadding = 16;
constexpr int64_t kReduceRowsAtOnce = 8;
constexpr int64_t kReduceRunLength = 4096;

struct AccumulatorKernels {
  void (*start)(const Running& state, int64_t width);
  // Adds a packed run of up to kReduceRunLength elements to result `i`.
  void (*add_run)(const Running& state, int64_t i, const void* run, int64_t length,
                  int64_t position);
  // Adds up to kReduceRowsAtOnce packed rows, column j to result j.
  void (*add_rows)(const Running& state, const void* first, int64_t row_stride, int64_t rows,
                   int64_t width, int64_t position);
  // Adds results that came from later elements.
  void (*merge)(const Running& state, const Running& later, int64_t width);
};

struct ReduceKernels {
  struct ByAccumulator {
    AccumulatorKernels of[kAccumulatorCount];
  } float32, float64, int64, uint64;
};
XB_DECLARE_KERNELS(ReduceKernels, reduce_kernels)

}  // namespace xb
