#include "kernels/block.h"
#include "kernels/order.h"
#include "runtime/pool.h"
#include "runtime/scratch.h"

namespace xb {
namespace {

template <class T>
bool before(T a, T b) {
  return a < b || (b != b && a == a);
}

template <class T>
void search_as(DType working, const View& sorted, const View& values, const View& out, bool right) {
  const int64_t size = sorted.shape[0];
  const bool direct = sorted.dtype == working;
  const Scratch<T> converted(direct ? 0 : size);
  if (!direct) {
    copy_block({reinterpret_cast<char*>(converted.data()), working, 0, 1},
               {sorted.data, sorted.dtype, 0, sorted.strides[0]}, 1, size);
  }
  const T* table = direct ? sorted.as<T>() : converted.data();
  const int64_t step = direct ? sorted.strides[0] : 1;
  parallel_ranges(values.shape[0], 16, [&](int64_t begin, int64_t end) {
    const Scratch<T> keys(end - begin);
    copy_block({reinterpret_cast<char*>(keys.data()), working, 0, 1},
               {values.at(begin * values.strides[0]), values.dtype, 0, values.strides[0]}, 1,
               end - begin);
    for (int64_t i = begin; i < end; i++) {
      const T key = keys[i - begin];
      const auto passes = [&](int64_t at) {
        return right ? !before(key, table[at * step]) : before(table[at * step], key);
      };
      // The number of rounds does not depend on the key, so the loop's branch is predictable.
      int64_t low = 0, left = size;
      for (; left > 1; left -= left / 2) low += passes(low + left / 2 - 1) * (left / 2);
      out.as<int64_t>()[i * out.strides[0]] = low + (left == 1 && passes(low));
    }
  });
}

}  // namespace

void search_sorted(const View& sorted, const View& values, const View& out, bool right) {
  const DType working = exact_type(sorted.dtype);
  const auto search = working == kFloat32   ? search_as<float>
                      : working == kFloat64 ? search_as<double>
                      : working == kInt64   ? search_as<int64_t>
                                            : search_as<uint64_t>;
  search(working, sorted, values, out, right);
}

}  // namespace xb
