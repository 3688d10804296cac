#include "binding/arguments.h"

#include <cmath>

namespace xb {
namespace {

std::string show_shape(const View& view) {
  std::string text = "(";
  for (int a = 0; a < view.ndim; a++) text += (a > 0 ? ", " : "") + std::to_string(view.shape[a]);
  return text + ")";
}

[[noreturn]] void fail(ErrorKind kind, const char* name, const std::string& problem) {
  throw Error(kind, std::string(name) + " " + problem);
}

// The dtype of the typed array that stores `dtype`.
DType storage_of(DType dtype) {
  if (dtype == kBool) return kUint8;
  return dtype == kComplex64 ? kFloat32 : dtype == kComplex128 ? kFloat64 : dtype;
}

void check_bounds(const View& view, int64_t offset, int64_t capacity, const char* name) {
  int64_t low = offset, high = offset;
  bool overflow = false;
  for (int a = 0; a < view.ndim; a++) {
    int64_t reach;
    overflow |= __builtin_mul_overflow(view.shape[a] - 1, view.strides[a], &reach);
    int64_t& end = reach < 0 ? low : high;
    overflow |= __builtin_add_overflow(end, reach, &end);
  }
  if (!overflow && low >= 0 && high < capacity) return;
  fail(ErrorKind::kShape, name,
       "of shape " + show_shape(view) + " reaches outside its buffer of " +
           std::to_string(capacity) + " elements; the buffer may have been detached or resized");
}

View check_writable(const View& view, const char* name) {
  for (int a = 0; a < view.ndim; a++) {
    if (view.shape[a] > 1 && view.strides[a] == 0 && view.size() > 0) {
      fail(ErrorKind::kArgument, name, "is a broadcast view and cannot be written");
    }
  }
  return view;
}

int64_t check_whole(double value, const char* name, int64_t min, int64_t max) {
  if (value >= static_cast<double>(min) && value <= static_cast<double>(max)) {
    const int64_t whole = static_cast<int64_t>(value);
    if (static_cast<double>(whole) == value) return whole;
  }
  fail(ErrorKind::kArgument, name,
       "needs a whole number from " + std::to_string(min) + " to " + std::to_string(max) +
           ", got " + std::to_string(value));
}

}  // namespace

double Arguments::word(const char* name) {
  if (next_ >= end_) fail(ErrorKind::kArgument, name, "is missing");
  return *next_++;
}

int64_t Arguments::whole(const char* name, int64_t min, int64_t max) {
  return check_whole(word(name), name, min, max);
}

void Arguments::expect(Tag tag, const char* what, const char* name) {
  if (word(name) != static_cast<double>(tag)) {
    fail(ErrorKind::kArgument, name, std::string("must be ") + what);
  }
}

View Arguments::view(const char* name) {
  expect(kView, "an array", name);
  const Buffer& buffer = buffers_[whole(name, 0, static_cast<int64_t>(buffer_count_) - 1)];
  View view;
  view.dtype = static_cast<DType>(whole(name, 0, kDTypeCount - 1));
  if (storage_of(view.dtype) != buffer.dtype) {
    fail(ErrorKind::kDType, name,
         std::string("is ") + kDTypeName[view.dtype] + " but its buffer holds " +
             kDTypeName[buffer.dtype]);
  }
  const int64_t offset = whole(name, 0, kMaxSafe);
  view.ndim = static_cast<int>(whole(name, 0, kMaxDims));
  // Empty axes count as 1 here, so that no product of some of the sizes can overflow either.
  int64_t count = 1;
  for (int a = 0; a < view.ndim; a++) {
    view.shape[a] = whole(name, 0, kMaxSafe);
    const int64_t stride = whole(name, -kMaxSafe, kMaxSafe);
    view.strides[a] = view.shape[a] > 1 ? stride : 0;
    if (view.shape[a] > 1 &&
        (__builtin_mul_overflow(count, view.shape[a], &count) || count > kMaxSafe)) {
      fail(ErrorKind::kShape, name, "has more than 2^53 elements");
    }
  }
  if (view.size() == 0) {
    // An empty typed array may have no address, which even a copy of nothing must not be given.
    alignas(16) static char nothing[16];
    view.data = nothing;
    for (int a = 0; a < view.ndim; a++) view.strides[a] = 0;
    return view;
  }
  const int64_t size = kItemSize[view.dtype];
  check_bounds(view, offset, buffer.length * kItemSize[buffer.dtype] / size, name);
  view.data = buffer.data + offset * size;
  return view;
}

View Arguments::view(const char* name, DType dtype) {
  const View result = view(name);
  require_dtype(result, dtype, name);
  return result;
}

View Arguments::view(const char* name, DType dtype, int ndim) {
  const View result = view(name, dtype);
  require_ndim(result, ndim, name);
  return result;
}

View Arguments::real_view(const char* name) {
  const View result = view(name);
  if (!is_real(result.dtype)) fail(ErrorKind::kDType, name, "must not be complex");
  return result;
}

View Arguments::output(const char* name) { return check_writable(view(name), name); }

View Arguments::output(const char* name, DType dtype) {
  return check_writable(view(name, dtype), name);
}

View Arguments::output(const char* name, DType dtype, int ndim) {
  return check_writable(view(name, dtype, ndim), name);
}

double Arguments::number(const char* name) {
  expect(kNumber, "a number", name);
  return word(name);
}

int64_t Arguments::integer(const char* name, int64_t min, int64_t max) {
  return check_whole(number(name), name, min, max);
}

bool Arguments::flag(const char* name) { return integer(name, 0, 1) == 1; }

std::vector<double> Arguments::numbers(const char* name) {
  expect(kList, "a list of numbers", name);
  const int64_t count = whole(name, 0, end_ - next_ - 1);
  next_ += count;
  return {next_ - count, next_};
}

std::vector<int64_t> Arguments::integers(const char* name, int64_t min, int64_t max) {
  std::vector<int64_t> list;
  for (const double value : numbers(name)) list.push_back(check_whole(value, name, min, max));
  return list;
}

bool Arguments::absent() {
  if (next_ >= end_ || *next_ != static_cast<double>(kAbsent)) return false;
  next_++;
  return true;
}

bool Arguments::has_more() const { return next_ < end_ && *next_ != static_cast<double>(kEnd); }

size_t Arguments::start_call(size_t kernel_count) {
  return static_cast<size_t>(whole("kernel", 0, static_cast<int64_t>(kernel_count) - 1));
}

void Arguments::end_call() { expect(kEnd, "complete after its last argument", "the call"); }

void require(bool holds, ErrorKind kind, const char* message) {
  if (!holds) throw Error(kind, message);
}

void require_dtype(const View& view, DType dtype, const char* name) {
  if (view.dtype == dtype) return;
  fail(ErrorKind::kDType, name,
       std::string("must be ") + kDTypeName[dtype] + ", got " + kDTypeName[view.dtype]);
}

void require_ndim(const View& view, int ndim, const char* name) {
  if (view.ndim == ndim) return;
  fail(ErrorKind::kShape, name,
       "must have " + std::to_string(ndim) + " dims, got shape " + show_shape(view));
}

void require_axes(const View& view, int start, const View& other, int other_start, int count,
                  const char* name) {
  bool fits = count >= 0 && start >= 0 && other_start >= 0 && start + count <= view.ndim &&
              other_start + count <= other.ndim;
  for (int a = 0; fits && a < count; a++)
    fits = view.shape[start + a] == other.shape[other_start + a];
  if (fits) return;
  fail(ErrorKind::kShape, name,
       "of shape " + show_shape(view) + " does not fit " + show_shape(other));
}

void require_same_shape(const View& view, const View& other, const char* name) {
  require_axes(view, 0, other, 0, view.ndim == other.ndim ? view.ndim : -1, name);
}

}  // namespace xb
