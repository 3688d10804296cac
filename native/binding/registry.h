// How a kernel becomes callable from lib/nd/call.ts:
//
//   XB_KERNEL(name) {
//     const View source = args.view("source");   // read and check everything first
//     return [=] { kernel(source); };            // then the work, which may run on any thread
//   }
#pragma once

#include <functional>
#include <type_traits>
#include <utility>
#include <vector>

#include "binding/arguments.h"

namespace xb {

// Checked work that needs nothing more from JavaScript. It may return a number.
class Work {
 public:
  template <class Function, class = std::enable_if_t<!std::is_same_v<Function, Work>>>
  Work(Function function)
      : run_([function = std::move(function)]() -> double {
          if constexpr (std::is_void_v<decltype(function())>) {
            function();
            return 0;
          } else {
            return static_cast<double>(function());
          }
        }) {}

  double run() const { return run_(); }

 private:
  std::function<double()> run_;
};

struct KernelEntry {
  const char* name;
  Work (*prepare)(Arguments& args);
};

inline std::vector<KernelEntry>& kernel_registry() {
  // Never destroyed, since a worker thread may still be calling while the process exits.
  static auto* const entries = new std::vector<KernelEntry>;
  return *entries;
}

}  // namespace xb

#define XB_KERNEL(name)                                             \
  static Work prepare_##name(Arguments& args);                      \
  [[maybe_unused]] static const bool registered_##name =            \
      (kernel_registry().push_back({#name, prepare_##name}), true); \
  static Work prepare_##name(Arguments& args)
