#include "kernels/dot.h"

#include "kernels/block.h"
#include "kernels/loop.h"
#include "runtime/pool.h"
#include "runtime/scratch.h"

namespace xb {
namespace {

constexpr int64_t kPiece = 1024;
enum Operand { kValues, kWeights, kOut };

// Reads pieces of one operand as packed doubles, and keeps the last, which a broadcast repeats.
class Reader {
 public:
  explicit Reader(const View& view) : view_(view), tile_(kPiece) {}

  const double* read(int64_t offset, int64_t stride, int64_t count) {
    if (offset != offset_ || count != count_) {
      const Block from{view_.at(offset), view_.dtype, 0, stride};
      piece_ = with_packed_rows(from, kFloat64, 1, count, tile_.data()).data;
      offset_ = offset;
      count_ = count;
    }
    return reinterpret_cast<const double*>(piece_);
  }

 private:
  const View& view_;
  Scratch<double> tile_;
  const char* piece_ = nullptr;
  int64_t offset_ = 0, count_ = 0;
};

// How badly vectors along the innermost axis of a loop would do: short or far apart.
int64_t cost_of_innermost(const Loop& loop) {
  if (loop.count() == 0) return INT64_MAX;
  const Axis& axis = loop.axis(loop.count() - 1);
  return (axis.size < 8 ? 4 : 0) + (std::abs(axis.strides[kValues]) > 1) * 2 +
         (std::abs(axis.strides[kWeights]) > 1);
}

struct Problem {
  const View &values, &weights, &totals, &weight_sums;
  Loop kept, summed;
  bool skipna;
};

void sum_runs(Problem& p) {
  const Axis run = p.summed.remove_innermost();
  const DotKernels& kernels = active_dot_kernels();
  parallel_ranges(p.kept.size(), p.summed.size() * run.size, [&](int64_t begin, int64_t end) {
    Reader values(p.values), weights(p.weights);
    for (int64_t i = begin; i < end; i++) {
      const Offsets base = p.kept.locate(i);
      double total = 0, weight_sum = 0;
      for (int64_t r = 0, runs = p.summed.size(); r < runs; r++) {
        const Offsets row = p.summed.locate(r);
        for (int64_t at = 0; at < run.size; at += kPiece) {
          const int64_t count = std::min(kPiece, run.size - at);
          const auto read = [&](Reader& reader, int k) {
            return reader.read(base[k] + row[k] + at * run.strides[k], run.strides[k], count);
          };
          kernels.add_run(&total, &weight_sum, read(values, kValues), read(weights, kWeights),
                          count, p.skipna);
        }
      }
      p.totals.as<double>()[base[kOut]] = total;
      p.weight_sums.as<double>()[base[kOut]] = weight_sum;
    }
  });
}

void sum_rows(Problem& p) {
  const Axis lanes = p.kept.remove_innermost();
  const int64_t across = ceil_div(lanes.size, kPiece), rows = p.summed.size();
  const DotKernels& kernels = active_dot_kernels();
  const int64_t cost = rows * std::min(kPiece, lanes.size);
  parallel_ranges(p.kept.size() * across, cost, [&](int64_t begin, int64_t end) {
    Reader values(p.values), weights(p.weights);
    const Scratch<double> totals(kPiece), sums(kPiece);
    for (int64_t tile = begin; tile < end; tile++) {
      const int64_t at = tile % across * kPiece, width = std::min(kPiece, lanes.size - at);
      Offsets base = p.kept.locate(tile / across);
      for (int k = 0; k <= kOut; k++) base[k] += at * lanes.strides[k];
      std::fill_n(totals.data(), width, 0.0);
      std::fill_n(sums.data(), width, 0.0);
      for (int64_t r = 0; r < rows; r++) {
        const Offsets row = p.summed.locate(r);
        const auto read = [&](Reader& reader, int k) {
          return reader.read(base[k] + row[k], lanes.strides[k], width);
        };
        kernels.add_row(totals.data(), sums.data(), read(values, kValues), read(weights, kWeights),
                        width, p.skipna);
      }
      for (int64_t c = 0; c < width; c++) {
        p.totals.as<double>()[base[kOut] + c * lanes.strides[kOut]] = totals[c];
        p.weight_sums.as<double>()[base[kOut] + c * lanes.strides[kOut]] = sums[c];
      }
    }
  });
}

}  // namespace

void dot(const View& values, const View& weights, const View& totals, const View& weight_sums,
         bool skipna) {
  if (totals.size() == 0) return;
  Problem p{values, weights, totals, weight_sums, {}, {}, skipna};
  for (int a = 0; a < values.ndim; a++) {
    const bool kept = a < totals.ndim;
    const Offsets strides{values.strides[a], weights.strides[a], kept ? totals.strides[a] : 0};
    (kept ? p.kept : p.summed).add({values.shape[a], strides});
  }
  p.kept.follow_memory();
  p.summed.follow_memory();
  if (cost_of_innermost(p.summed) <= cost_of_innermost(p.kept)) return sum_runs(p);
  sum_rows(p);
}

}  // namespace xb
