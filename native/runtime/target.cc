#include "runtime/target.h"

#include <atomic>
#include <cstdint>

#if defined(__x86_64__)
#include <cpuid.h>
#endif

namespace xb {
namespace {

#if defined(__x86_64__) && !defined(XB_BASELINE_ONLY)
bool has_all(uint32_t bits, uint32_t wanted) { return (bits & wanted) == wanted; }

// Which registers the operating system saves on a context switch.
uint32_t saved_registers() {
  uint32_t low, high;
  __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
}

std::vector<std::string> detect() {
  constexpr uint32_t kYmm = 0x6, kZmm = 0xe6;
  std::vector<std::string> names = {"baseline"};
  uint32_t a, b, c, d;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_OSXSAVE | bit_AVX | bit_FMA)) return names;
  if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) return names;
  if (!has_all(saved_registers(), kYmm) || !has_all(b, bit_AVX2 | bit_BMI | bit_BMI2)) return names;
  names.push_back("avx2");
  if (has_all(saved_registers(), kZmm) &&
      has_all(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL)) {
    names.push_back("avx512");
  }
  return names;
}
#elif defined(__aarch64__)
// Every arm64 CPU has NEON, so it is what the baseline build holds.
std::vector<std::string> detect() { return {"neon"}; }
#else
std::vector<std::string> detect() { return {"baseline"}; }
#endif

std::atomic<int> active{static_cast<int>(detect().size()) - 1};

}  // namespace

std::vector<std::string> supported_targets() { return detect(); }

int active_target() { return active.load(std::memory_order_relaxed); }

bool select_target(const std::string& name) {
  const std::vector<std::string> names = detect();
  for (size_t i = 0; i < names.size(); i++) {
    if (names[i] != name) continue;
    active.store(static_cast<int>(i));
    return true;
  }
  return false;
}

}  // namespace xb
