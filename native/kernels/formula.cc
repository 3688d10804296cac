#include "kernels/formula.h"

#include <utility>

#include "runtime/pool.h"

namespace xb {
namespace {

// For each value of the widest dtype.
constexpr int64_t kTileBytes = 4096;
// Shorter rows are packed together.
constexpr int64_t kLongRow = 128;

}  // namespace

Walk::Walk(const View& view) {
  for (int a = 0; a < view.ndim; a++) outer_.add({view.shape[a], {view.strides[a]}});
  outer_.merge();
  columns_ = outer_.remove_innermost();
  rows_ = outer_.remove_innermost();
  // One element stands for any number of them.
  if (columns_.size == 1) columns_.size = INT64_MAX;
}

int Formula::add(Value value) {
  values_.push_back(std::move(value));
  return static_cast<int>(values_.size()) - 1;
}

int Formula::add_leaf(const View& view, const std::optional<RandomStream>& random) {
  leaves_.push_back({Walk(view), view.data, random});
  row_length_ = std::min(row_length_, leaves_.back().walk.row_length());
  return add({view.dtype, static_cast<int>(leaves_.size()) - 1});
}

int Formula::add_array(const View& view) { return add_leaf(view, {}); }

int Formula::add_random(const View& counters, uint64_t seed, int64_t first) {
  return add_leaf(counters, RandomStream(counters.dtype, seed, first));
}

int Formula::add_cast(int value, DType dtype) {
  return values_[value].dtype == dtype ? value : add({dtype, -1, nullptr, {value}});
}

int Formula::add_term(RowFunction function, DType result, const std::vector<Operand>& operands,
                      const std::optional<Unpacking>& parameters) {
  std::vector<int> inputs;
  for (const Operand& operand : operands) inputs.push_back(add_cast(operand.value, operand.as));
  return add({result, -1, function, std::move(inputs), parameters});
}

// A term takes over the buffer of one that is done with. Leaves keep theirs, and what is in them.
void Formula::finish(int result) {
  result_ = result;
  std::vector<int> last_read(values_.size());
  for (int k = 0; k <= result; k++) {
    for (const int operand : values_[k].operands) last_read[operand] = k;
  }
  for (const Value& value : values_) tile_ = std::min(tile_, kTileBytes / kItemSize[value.dtype]);
  std::vector<int> holders;
  for (int k = 0; k <= result; k++) {
    Value& value = values_[k];
    const auto done = std::find_if(holders.begin(), holders.end(), [&](int holder) {
      return value.leaf < 0 && last_read[holder] <= k && values_[holder].dtype == value.dtype;
    });
    if (done != holders.end()) {
      value.buffer = values_[std::exchange(*done, k)].buffer;
      continue;
    }
    value.buffer = buffer_bytes_;
    buffer_bytes_ += tile_ * kItemSize[value.dtype];
    if (value.leaf < 0) holders.push_back(k);
  }
}

// Stretches end with a row, so that their tiles lie in one row of each array, or in whole rows.
int64_t Formula::end_of_stretch(int64_t first, int64_t end) const {
  const int64_t rows = row_length_ >= kLongRow ? 1 : tile_ / row_length_;
  const int64_t start = first - first % row_length_;
  return start + std::min(end - start, rows * row_length_);
}

void Formula::write(const View& out) const {
  if (out.size() == 0) return;
  const Walk walk(out);
  const int64_t size = kItemSize[out.dtype];
  const bool direct = walk.column_stride() == 1 && walk.row_length() >= kLongRow;
  parallel_ranges(out.size(), 1, [&](int64_t begin, int64_t end) {
    Reader reader(*this);
    const Scratch<char> stage(direct ? 0 : tile_ * size);
    for (int64_t first = begin, count; first < end; first += count) {
      count = direct ? end - first : std::min(tile_, end - first);
      if (!direct) reader.read(first, count, out.dtype, stage.data());
      walk.each(first, count, [&](int64_t offset, int64_t done, int64_t rows, int64_t columns) {
        if (!direct) {
          return copy_block({out.at(offset), out.dtype, walk.row_stride(), walk.column_stride()},
                            {&stage[done * size], out.dtype, columns, 1}, rows, columns);
        }
        for (int64_t r = 0; r < rows; r++) {
          reader.read(first + done + r * columns, columns, out.dtype,
                      out.at(offset + r * walk.row_stride()));
        }
      });
    }
  });
}

Formula::Reader::Reader(const Formula& formula)
    : formula_(formula), buffers_(formula.buffer_bytes_), slots_(formula.values_.size()) {}

char* Formula::Reader::gather(int value, int64_t first, int64_t count, char* out) {
  const Value& own = formula_.values_[value];
  const Leaf& leaf = formula_.leaves_[own.leaf];
  const int64_t size = kItemSize[own.dtype];
  const int64_t down = leaf.walk.row_stride(), across = leaf.walk.column_stride();
  Slot& slot = slots_[value];
  const auto make = [&](int64_t offset, int64_t done, int64_t rows, int64_t columns) {
    char* const to = out + done * size;
    if (leaf.random) {
      for (int64_t r = 0; r < rows; r++) {
        leaf.random->write(to + r * columns * size, columns, offset + r * down, across);
      }
      return;
    }
    // A scalar or broadcast array is spread once for all the tiles that see it.
    const bool whole = rows * columns == count;
    if (whole && offset == slot.held_from && count <= slot.held) return;
    copy_block({to, own.dtype, columns, 1}, {leaf.data + offset * size, own.dtype, down, across},
               rows, columns);
    slot.held_from = offset;
    slot.held = whole ? count : 0;
  };
  if (first < slot.row.first || first >= slot.row.end) slot.row = leaf.walk.row_at(first);
  if (first + count > slot.row.end) {
    leaf.walk.each(first, count, make);
    return out;
  }
  const int64_t offset = slot.row.offset + (first - slot.row.first) * across;
  if (!leaf.random && across == 1) return leaf.data + offset * size;
  make(offset, 0, 1, count);
  return out;
}

// Gives where the elements are: `out` if that is given and they had to be made anyway.
char* Formula::Reader::compute(int value, int64_t first, int64_t count, char* out) {
  const Value& own = formula_.values_[value];
  const bool keeps = own.leaf >= 0 && !formula_.leaves_[own.leaf].random;
  if (out == nullptr || keeps) out = &buffers_[own.buffer];
  if (own.leaf >= 0) return gather(value, first, count, out);
  if (own.function == nullptr) {
    const int from = own.operands[0];
    copy_block({out, own.dtype, 0, 1}, {slots_[from].data, formula_.values_[from].dtype, 0, 1}, 1,
               count);
    return out;
  }
  const void* inputs[kMaxOperands];
  for (size_t k = 0; k < own.operands.size(); k++) inputs[k] = slots_[own.operands[k]].data;
  own.function(out, inputs, count, own.parameters ? &*own.parameters : nullptr);
  return out;
}

void Formula::Reader::read(int64_t first, int64_t count, DType dtype, char* out) {
  const int last = formula_.result_;
  const DType made = formula_.dtype();
  for (int64_t end = first + count, stop = first; first < end; first += count) {
    if (first >= stop) stop = formula_.end_of_stretch(first, end);
    count = std::min(formula_.tile_, stop - first);
    for (int k = 0; k < last; k++) slots_[k].data = compute(k, first, count, nullptr);
    char* const result = compute(last, first, count, dtype == made ? out : nullptr);
    if (result != out) copy_block({out, dtype, 0, 1}, {result, made, 0, 1}, 1, count);
    out += count * kItemSize[dtype];
  }
}

Block Formula::Reader::read_rows(int64_t first, int64_t row_stride, int64_t column_stride,
                                 DType dtype, int64_t rows, int64_t columns, void* tile) {
  const Block packed{static_cast<char*>(tile), dtype, columns, 1};
  const int64_t together = column_stride != 1      ? 1
                           : row_stride == columns ? rows * columns
                                                   : columns;
  for (int64_t at = 0; at < rows * columns; at += together) {
    read(first + at / columns * row_stride + at % columns * column_stride, together, dtype,
         packed.data + at * kItemSize[dtype]);
  }
  return packed;
}

}  // namespace xb
