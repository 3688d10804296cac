#include "kernels/overlap_add.h"

#include "kernels/loop.h"
#include "kernels/map.h"
#include "kernels/patch_rows.h"
#include "runtime/pool.h"

namespace xb {
namespace {

// Bounds the memory that the list of pieces takes.
constexpr int64_t kSamplesAtOnce = 16384;

// `count` cells from `at` in the window go to `to` in the sums.
struct Span {
  int64_t at, to, count;
};

// The boxes of some samples that fall inside the sums.
struct Pieces {
  std::vector<int64_t> samples;
  // One for each piece and axis.
  std::vector<Span> spans;
  int64_t cells = 0;
};

void add_clipped_runs(const OverlapAdd& job, int a, int64_t patch, Boxes& boxes) {
  const WindowAxis& axis = job.patches.axes[a];
  const int64_t position = axis.position(patch), start = axis.start(position);
  const bool wraps = axis.beyond == Beyond::kWrap;
  const int64_t end = axis.size - (wraps || position < axis.count - 1 ? job.crop[a] : 0);
  for (int64_t at = wraps || position > 0 ? job.crop[a] : 0; at < end;) {
    const Run run = axis.run(start, at, end);
    at += run.count;
    if (run.is_outside()) continue;
    const int64_t to = run.from - job.origin[a];
    const int64_t low = std::max<int64_t>(to, 0),
                  high = std::min(to + run.count, job.sums.shape[a]);
    if (low < high) boxes.add_run({run.at + low - to, high - low, low, 1});
  }
  boxes.end_axis();
}

Pieces list_pieces(const OverlapAdd& job, int64_t begin, int64_t end) {
  Pieces pieces;
  Boxes boxes;
  for (int64_t sample = begin; sample < end; sample++) {
    const int64_t patch = job.patches.number(sample);
    boxes.clear();
    for (int a = 0; a < job.sums.ndim; a++) add_clipped_runs(job, a, patch, boxes);
    boxes.for_each([&](const Run* const* box) {
      int64_t cells = 1;
      for (int a = 0; a < job.sums.ndim; a++) {
        pieces.spans.push_back({box[a]->at, box[a]->from, box[a]->count});
        cells *= box[a]->count;
      }
      pieces.samples.push_back(sample);
      pieces.cells += cells;
    });
  }
  return pieces;
}

// The cells from `low` to `high` along one axis. A thread owns a stripe, so none needs a lock.
struct Stripe {
  int axis;
  int64_t low, high;
};

// The outermost axis that shares out evenly, which keeps threads on separate pages; else the
// longest.
Stripe choose_stripes(const Pieces& pieces, int ndim, int64_t threads) {
  Stripe longest{0, 0, 0};
  for (int a = 0; a < ndim; a++) {
    Stripe all{a, INT64_MAX, 0};
    for (size_t i = a; i < pieces.spans.size(); i += ndim) {
      all.low = std::min(all.low, pieces.spans[i].to);
      all.high = std::max(all.high, pieces.spans[i].to + pieces.spans[i].count);
    }
    const int64_t extent = all.high - all.low;
    if (extent >= 4 * threads || (extent % threads == 0 && pieces.spans[a].count == extent)) {
      return all;
    }
    if (extent > longest.high - longest.low) longest = all;
  }
  return longest;
}

class Adder {
 public:
  explicit Adder(const OverlapAdd& job) : job_(job), last_(job.sums.ndim - 1) {
    const BlendTypes types = job.sums.dtype == kFloat32     ? kFloatsToFloats
                             : job.values.dtype == kFloat32 ? kFloatsToDoubles
                                                            : kDoublesToDoubles;
    blend_ = active_patch_kernels().blend[types][job.totals.has_value()];
  }

  void add(int64_t sample, const Span* spans, const Stripe& stripe) {
    const Span& cut = spans[stripe.axis];
    const int64_t low = std::max(cut.to, stripe.low);
    const int64_t high = std::min(cut.to + cut.count, stripe.high);
    if (low >= high) return;
    std::copy_n(spans, last_ + 1, spans_);
    spans_[stripe.axis] = {cut.at + low - cut.to, low, high - low};
    add_from(0, 0, sample * job_.values.strides[0], 0);
  }

 private:
  void add_from(int a, int64_t sum, int64_t value, int64_t weight) const {
    const int64_t sum_stride = job_.sums.strides[a], value_stride = job_.values.strides[a + 1];
    const int64_t weight_stride = job_.weights.strides[a];
    const Span &span = spans_[a], &columns = spans_[last_];
    sum += span.to * sum_stride;
    value += span.at * value_stride;
    weight += span.at * weight_stride;
    if (a + 1 < last_) {
      for (int64_t i = 0; i < span.count; i++) {
        add_from(a + 1, sum + i * sum_stride, value + i * value_stride, weight + i * weight_stride);
      }
      return;
    }
    if (a < last_) sum += columns.to, value += columns.at, weight += columns.at;
    blend_({job_.sums.at(sum), job_.totals ? job_.totals->at(sum) : nullptr, job_.values.at(value),
            job_.weights.at(weight), sum_stride, value_stride, weight_stride,
            a < last_ ? span.count : 1, columns.count});
  }

  const OverlapAdd& job_;
  const int last_;
  void (*blend_)(const BlendBlock&);
  Span spans_[kMaxDims];
};

}  // namespace

void overlap_add(const OverlapAdd& job) {
  const int ndim = job.sums.ndim;
  const int64_t threads = thread_count();
  for (int64_t first = 0; first < job.patches.count(); first += kSamplesAtOnce) {
    const Pieces pieces =
        list_pieces(job, first, std::min(first + kSamplesAtOnce, job.patches.count()));
    if (pieces.cells == 0) continue;
    const Stripe all = choose_stripes(pieces, ndim, threads);
    const int64_t extent = all.high - all.low;
    const int64_t stripes = std::min({extent, 4 * threads, ceil_div(pieces.cells, kTaskElements)});
    parallel_for(stripes, [&](int64_t s) {
      const Stripe stripe{all.axis, all.low + extent * s / stripes,
                          all.low + extent * (s + 1) / stripes};
      Adder adder(job);
      for (size_t p = 0; p < pieces.samples.size(); p++) {
        adder.add(pieces.samples[p], &pieces.spans[p * ndim], stripe);
      }
    });
  }
}

void divide_by_weights(const View& sums, const View& a, const View& b, const View& out) {
  const MapInput inputs[] = {{&sums, sums.dtype}, {&a, sums.dtype}, {&b, sums.dtype}};
  map_elements(active_patch_kernels().divide[sums.dtype == kFloat64], sums.dtype, out, inputs, 3);
}

}  // namespace xb
