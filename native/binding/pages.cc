#include <fstream>
#include <string>

#include "binding/registry.h"

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace xb {
namespace {

// Asks Linux 6.1 or later to move memory that is already in use onto huge pages. No value changes,
// and a refusal costs only speed.
void collapse_pages([[maybe_unused]] const char* data, [[maybe_unused]] int64_t bytes) {
#if defined(__linux__)
  // MADV_COLLAPSE, which older headers lack. It ignores the system's setting, so that is read here.
  constexpr int kCollapse = 25;
  constexpr uintptr_t kHugePage = 2 << 20;
  std::string setting;
  std::getline(std::ifstream("/sys/kernel/mm/transparent_hugepage/enabled"), setting);
  if (setting.empty() || setting.find("[never]") != std::string::npos) return;
  const uintptr_t address = reinterpret_cast<uintptr_t>(data);
  const uintptr_t start = (address + kHugePage - 1) / kHugePage * kHugePage;
  const uintptr_t end = (address + bytes) / kHugePage * kHugePage;
  if (start < end) madvise(reinterpret_cast<void*>(start), end - start, kCollapse);
#endif
}

}  // namespace

XB_KERNEL(collapsePages) {
  const View bytes = args.view("bytes", kUint8, 1);
  require(bytes.size() <= 1 || bytes.strides[0] == 1, ErrorKind::kShape, "bytes must be packed");
  return [=] { collapse_pages(bytes.data, bytes.size()); };
}

}  // namespace xb
