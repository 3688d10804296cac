// The addon's exports; lib/nd/addon.ts describes them.
#include <napi.h>

#include <cstdlib>
#include <string>

#include "binding/pin.h"
#include "binding/program.h"
#include "binding/registry.h"
#include "runtime/pool.h"
#include "runtime/system.h"
#include "runtime/target.h"

namespace xb {
namespace {

// Returns what is wrong with the environment variables, or nothing.
std::string apply_environment() {
  const char* simd = std::getenv("XBATCH_SIMD");
  if (simd != nullptr && *simd != '\0' && !select_target(simd)) {
    std::string known;
    for (const std::string& name : supported_targets()) known += (known.empty() ? "" : ", ") + name;
    return "XBATCH_SIMD is '" + std::string(simd) + "', but this CPU runs only: " + known;
  }
  const char* threads = std::getenv("XBATCH_THREADS");
  if (threads == nullptr || *threads == '\0') return "";
  char* end;
  const long count = std::strtol(threads, &end, 10);
  if (*end != '\0' || count < 1 || count > kMaxThreads) {
    return "XBATCH_THREADS must be a whole number from 1 to " + std::to_string(kMaxThreads) +
           ", got '" + threads + "'";
  }
  set_thread_count(static_cast<int>(count));
  return "";
}

Napi::Array to_array(Napi::Env env, const std::vector<std::string>& names) {
  Napi::Array array = Napi::Array::New(env);
  for (uint32_t i = 0; i < names.size(); i++) array.Set(i, names[i]);
  return array;
}

void advise(const Napi::CallbackInfo& info) {
  const auto array = info[0].As<Napi::TypedArray>();
  void* data;
  if (napi_get_typedarray_info(info.Env(), info[0], nullptr, nullptr, &data, nullptr, nullptr) ==
      napi_ok) {
    advise_huge_pages(data, array.ByteLength());
  }
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  // Once for the process: a worker thread that loads the addon must not undo configureRuntime.
  static const std::string* const problem = new std::string(apply_environment());
  if (!problem->empty()) throw Napi::Error::New(env, *problem);
  keep_library_loaded();
  prime_allocator();

  std::vector<std::string> kernels;
  for (const KernelEntry& kernel : kernel_registry()) kernels.push_back(kernel.name);
  exports.Set("kernels", to_array(env, kernels));
  exports.Set("simdTargets", to_array(env, supported_targets()));

  using Call = const Napi::CallbackInfo&;
  const auto add = [&](const char* name, auto function) {
    exports.Set(name, Napi::Function::New(env, function, name));
  };
  add("run", run_program);
  if (can_pin_memory(env)) {
    add("runAsync", run_program_async);
    add("runBeside", run_program_beside);
  }
  add("adviseHugePages", advise);
  add("simdTarget", [](Call info) { return Napi::Number::New(info.Env(), active_target()); });
  add("setSimdTarget", [](Call info) { select_target(info[0].As<Napi::String>()); });
  add("threadCount", [](Call info) { return Napi::Number::New(info.Env(), thread_count()); });
  add("setThreadCount", [](Call info) { set_thread_count(info[0].As<Napi::Number>()); });
  return exports;
}

}  // namespace
}  // namespace xb

static Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  return xb::initialize(env, exports);
}

NODE_API_MODULE(xbatch, initialize)
