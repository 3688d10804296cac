#include "runtime/system.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <string>
#include <thread>

#include "runtime/pool.h"

#if defined(__linux__)
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>
#endif
#if defined(_WIN32)
#define NOMINMAX
#include <windows.h>
#else
#include <dlfcn.h>
#endif

namespace xb {
namespace {

#if defined(__linux__)
// A quota of "max" or -1 means none.
double cpus_for(const std::string& quota, const std::string& period) {
  const double cpus = std::atof(quota.c_str()) / std::atof(period.c_str());
  return cpus > 0 ? cpus : HUGE_VAL;
}

double cgroup_cpu_limit() {
  std::string quota, period, line, group;
  std::ifstream("/sys/fs/cgroup/cpu/cpu.cfs_quota_us") >> quota;
  std::ifstream("/sys/fs/cgroup/cpu/cpu.cfs_period_us") >> period;
  double limit = cpus_for(quota, period);
  for (std::ifstream groups("/proc/self/cgroup"); std::getline(groups, line);) {
    if (line.rfind("0::/", 0) == 0) group = line.substr(3);
  }
  // In cgroup v2 any ancestor may hold the tightest quota.
  for (;; group.erase(group.rfind('/'))) {
    if (std::ifstream file("/sys/fs/cgroup" + group + "/cpu.max"); file >> quota >> period) {
      limit = std::min(limit, cpus_for(quota, period));
    }
    if (group.empty()) return limit;
  }
}
#endif

}  // namespace

int available_cpus() {
  double cpus = std::thread::hardware_concurrency();
#if defined(__linux__)
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) cpus = CPU_COUNT(&allowed);
  cpus = std::min(cpus, std::ceil(cgroup_cpu_limit()));
#endif
  return std::clamp(static_cast<int>(cpus), 1, kMaxThreads);
}

void advise_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] size_t bytes) {
#if defined(MADV_HUGEPAGE)
  static const uintptr_t page = static_cast<uintptr_t>(sysconf(_SC_PAGESIZE));
  const uintptr_t start = reinterpret_cast<uintptr_t>(data) / page * page;
  const uintptr_t end = reinterpret_cast<uintptr_t>(data) + bytes;
  madvise(reinterpret_cast<void*>(start), end - start, MADV_HUGEPAGE);
#endif
}

void prime_allocator() {
#if defined(__GLIBC__)
  // glibc sets its thresholds by the largest block freed so far, unless the user has fixed them.
  // The block is never touched, so it takes no memory.
  void* volatile block = std::malloc((size_t{32} << 20) - 128 * 1024);
  std::free(block);
#endif
}

void keep_library_loaded() {
  static const char anchor = 0;
#if defined(_WIN32)
  HMODULE module;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     &anchor, &module);
#else
  Dl_info library;
  if (dladdr(&anchor, &library) != 0) dlopen(library.dli_fname, RTLD_LAZY | RTLD_NODELETE);
#endif
}

}  // namespace xb
