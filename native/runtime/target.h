// The choice of instruction set. A *.simd.cc file is compiled once for each target, inside the
// namespace XB_TARGET, and defines a constant table of function pointers there.
#pragma once

#include <string>
#include <vector>

namespace xb {

// The names of the targets that this CPU can run, slowest first.
std::vector<std::string> supported_targets();

// The position in that list of the target in use.
int active_target();

// Returns false, and changes nothing, if this CPU cannot run `name`.
bool select_target(const std::string& name);

}  // namespace xb

// Declares each target's table `Table name`, and `active_<name>()` for the one in use.
// clang-format off
#if defined(__x86_64__) && !defined(XB_BASELINE_ONLY)
#define XB_DECLARE_KERNELS(Table, name)                                               \
  namespace baseline { extern const Table name; }                                     \
  namespace avx2 { extern const Table name; }                                         \
  namespace avx512 { extern const Table name; }                                       \
  inline const Table& active_##name() {                                               \
    const int target = active_target();                                               \
    return target == 2 ? avx512::name : target == 1 ? avx2::name : baseline::name;    \
  }
#else
#define XB_DECLARE_KERNELS(Table, name)                                               \
  namespace baseline { extern const Table name; }                                     \
  inline const Table& active_##name() { return baseline::name; }
#endif
// clang-format on
