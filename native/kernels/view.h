#pragma once

#include <cstdint>

#include "kernels/dtype.h"

namespace xb {

constexpr int kMaxDims = 32;

// A strided array whose every element is known to lie inside its buffer. `data` points at the first
// element. Strides count elements and may be negative or zero; they are zero on axes of size 1 and
// throughout an empty view.
struct View {
  char* data = nullptr;
  DType dtype = kFloat64;
  int ndim = 0;
  int64_t shape[kMaxDims];
  int64_t strides[kMaxDims];

  int64_t size() const {
    int64_t count = 1;
    for (int axis = 0; axis < ndim; axis++) count *= shape[axis];
    return count;
  }

  char* at(int64_t offset) const { return data + offset * kItemSize[dtype]; }

  template <class T>
  T* as() const {
    return reinterpret_cast<T*>(data);
  }
};

}  // namespace xb
