#pragma once

#include <cstdint>
#include <new>

#include "runtime/system.h"

namespace xb {

// Uninitialised working memory, aligned for any vector. Threads' stacks may be as small as 128 KB,
// so tiles live here.
template <class T>
class Scratch {
 public:
  explicit Scratch(int64_t count) {
    if (count <= 0) return;
    if (count > kMaxBytes / static_cast<int64_t>(sizeof(T))) throw std::bad_alloc();
    const size_t bytes = static_cast<size_t>(count) * sizeof(T);
    data_ = static_cast<T*>(::operator new(bytes, kAlignment));
    if (bytes >= kHugeBytes) advise_huge_pages(data_, bytes);
  }
  ~Scratch() { ::operator delete(data_, kAlignment); }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  T* data() const { return data_; }
  T& operator[](int64_t i) const { return data_[i]; }

 private:
  static constexpr std::align_val_t kAlignment{64};
  static constexpr int64_t kMaxBytes = int64_t{1} << 46;
  static constexpr size_t kHugeBytes = size_t{4} << 20;
  T* data_ = nullptr;
};

}  // namespace xb
