// A chain of elementwise operations, computed in tiles that stay in the first cache level.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "kernels/block.h"
#include "kernels/loop.h"
#include "kernels/map.h"
#include "kernels/packing.h"
#include "kernels/random.h"
#include "runtime/scratch.h"

namespace xb {

// Where the elements of a strided array lie, taken in C order.
class Walk {
 public:
  Walk() = default;
  explicit Walk(const View& view);

  int64_t row_length() const { return columns_.size; }
  int64_t row_stride() const { return rows_.strides[0]; }
  int64_t column_stride() const { return columns_.strides[0]; }

  // Elements `first` to `end`, the first of which lies at `offset`.
  struct Row {
    int64_t first = 0, end = 0, offset = 0;
  };

  Row row_at(int64_t element) const {
    const int64_t line = element / columns_.size;
    return {line * columns_.size, (line + 1) * columns_.size,
            outer_.locate(line / rows_.size)[0] + line % rows_.size * row_stride()};
  }

  // Calls `visit(offset, done, rows, columns)` on blocks that cover `count` elements from `first`.
  template <class Visit>
  void each(int64_t first, int64_t count, const Visit& visit) const {
    for (int64_t done = 0; done < count;) {
      const int64_t line = (first + done) / columns_.size, column = (first + done) % columns_.size;
      const int64_t row = line % rows_.size, left = count - done;
      const int64_t width = std::min(left, columns_.size - column);
      const int64_t height =
          width == columns_.size ? std::min(left / width, rows_.size - row) : int64_t{1};
      visit(outer_.locate(line / rows_.size)[0] + row * row_stride() + column * column_stride(),
            done, height, width);
      done += height * width;
    }
  }

 private:
  Loop outer_;
  Axis rows_, columns_;
};

// Each `add` gives the number of a new value. Operands are numbers of earlier values.
class Formula {
 public:
  struct Operand {
    int value;
    // The dtype that the row function reads.
    DType as;
  };

  // `view` has the shape of the result, or no axes.
  int add_array(const View& view);
  // The strides of `counters` say how the counter grows along each axis, from `first`.
  int add_random(const View& counters, uint64_t seed, int64_t first);
  int add_term(RowFunction function, DType result, const std::vector<Operand>& operands,
               const std::optional<Unpacking>& parameters = {});
  int add_cast(int value, DType dtype);
  // Call it once, last.
  void finish(int result);

  DType dtype() const { return values_[result_].dtype; }
  // Fills `out`, on the pool. It must be apart from the arrays.
  void write(const View& out) const;

  // One thread's working memory.
  class Reader {
   public:
    explicit Reader(const Formula& formula);

    // Writes `count` elements from `first`, in C order, packed and as `dtype`.
    void read(int64_t first, int64_t count, DType dtype, char* out);
    // What with_packed_rows would give for a block of the packed result that starts at `first`.
    Block read_rows(int64_t first, int64_t row_stride, int64_t column_stride, DType dtype,
                    int64_t rows, int64_t columns, void* tile);

   private:
    struct Slot {
      char* data = nullptr;
      Walk::Row row;
      // Its buffer still has `held` elements of one block, which starts at this offset.
      int64_t held_from = 0, held = 0;
    };

    char* compute(int value, int64_t first, int64_t count, char* out);
    char* gather(int value, int64_t first, int64_t count, char* out);

    const Formula& formula_;
    const Scratch<char> buffers_;
    std::vector<Slot> slots_;
  };

 private:
  struct Leaf {
    Walk walk;
    char* data;
    std::optional<RandomStream> random;
  };

  // A leaf, a term, or with neither a cast.
  struct Value {
    DType dtype;
    int leaf = -1;
    RowFunction function = nullptr;
    std::vector<int> operands = {};
    std::optional<Unpacking> parameters = {};
    int64_t buffer = 0;
  };

  int add(Value value);
  int64_t end_of_stretch(int64_t first, int64_t end) const;
  int add_leaf(const View& view, const std::optional<RandomStream>& random);

  std::vector<Leaf> leaves_;
  std::vector<Value> values_;
  int result_ = 0;
  int64_t tile_ = INT64_MAX, buffer_bytes_ = 0;
  // The shortest of any leaf.
  int64_t row_length_ = INT64_MAX;
};

}  // namespace xb
