// Reads and checks a kernel's arguments. lib/nd/call.ts writes them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "kernels/error.h"
#include "kernels/view.h"

namespace xb {

// A typed array as the JavaScript engine reports it at the moment of the call.
struct Buffer {
  char* data;
  int64_t length;
  DType dtype;
};

// A program is a list of calls; each is a kernel's number, its tagged arguments and an end tag.
// Every reader takes the argument's name for its error message.
class Arguments {
 public:
  Arguments(const double* words, size_t length, const Buffer* buffers, size_t buffer_count)
      : next_(words), end_(words + length), buffers_(buffers), buffer_count_(buffer_count) {}

  // A view whose dtype, shape, strides and offset fit its buffer.
  View view(const char* name);
  View view(const char* name, DType dtype);
  View view(const char* name, DType dtype, int ndim);
  // The same, not complex.
  View real_view(const char* name);
  // A view that will be written, and so is not broadcast.
  View output(const char* name);
  View output(const char* name, DType dtype);
  View output(const char* name, DType dtype, int ndim);

  double number(const char* name);
  int64_t integer(const char* name, int64_t min = -kMaxSafe, int64_t max = kMaxSafe);
  bool flag(const char* name);
  std::vector<double> numbers(const char* name);
  std::vector<int64_t> integers(const char* name, int64_t min = -kMaxSafe, int64_t max = kMaxSafe);

  template <class Enum>
  Enum choice(const char* name, Enum last) {
    return static_cast<Enum>(integer(name, 0, static_cast<int64_t>(last)));
  }

  // Skips the next argument and returns true if it is null.
  bool absent();
  // Whether this call has arguments left.
  bool has_more() const;

  bool has_call() const { return next_ < end_; }
  size_t start_call(size_t kernel_count);
  void end_call();

  static constexpr int64_t kMaxSafe = (int64_t{1} << 53) - 1;

 private:
  enum Tag { kView = 1, kNumber, kList, kAbsent, kEnd };
  double word(const char* name);
  int64_t whole(const char* name, int64_t min, int64_t max);
  void expect(Tag tag, const char* what, const char* name);

  const double* next_;
  const double* end_;
  const Buffer* buffers_;
  size_t buffer_count_;
};

// Checks between arguments. Each throws an Error that names the argument.
void require(bool holds, ErrorKind kind, const char* message);
void require_dtype(const View& view, DType dtype, const char* name);
void require_ndim(const View& view, int ndim, const char* name);
// `count` axes of `view` from `start` must be as long as those of `other` from `other_start`.
void require_axes(const View& view, int start, const View& other, int other_start, int count,
                  const char* name);
void require_same_shape(const View& view, const View& other, const char* name);

}  // namespace xb
