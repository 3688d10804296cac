#include "binding/pin.h"

#include <initializer_list>

#if !defined(_WIN32)
#include <dlfcn.h>
#endif

namespace xb {
namespace {

// The major versions of Node in which v8::ArrayBuffer::GetBackingStore was checked to have this
// form. Node-API has no equivalent, and looking it up by name keeps one binary for all of them.
constexpr uint32_t kFirstChecked = 20, kLastChecked = 26;

using GetBackingStore = std::shared_ptr<void> (*)(napi_value self);

void* find_symbol([[maybe_unused]] const char* name) {
#if defined(_WIN32)
  return nullptr;
#else
  return dlsym(RTLD_DEFAULT, name);
#endif
}

GetBackingStore backing_store_getter() {
  static const auto getter =
      reinterpret_cast<GetBackingStore>(find_symbol("_ZN2v811ArrayBuffer15GetBackingStoreEv"));
  return getter;
}

bool has_version_of(napi_env env, const char* runtime) {
  napi_value value;
  bool has = true;
  if (napi_get_global(env, &value) == napi_ok &&
      napi_get_named_property(env, value, "process", &value) == napi_ok &&
      napi_get_named_property(env, value, "versions", &value) == napi_ok) {
    napi_has_named_property(env, value, runtime, &has);
  }
  return has;
}

}  // namespace

bool can_pin_memory(napi_env env) {
  const napi_node_version* node;
  if (napi_get_node_version(env, &node) != napi_ok) return false;
  if (node->major < kFirstChecked || node->major > kLastChecked) return false;
  // These report a Node version but are built differently.
  for (const char* runtime : {"electron", "nw", "bun", "deno"}) {
    if (has_version_of(env, runtime)) return false;
  }
  return backing_store_getter() != nullptr;
}

bool is_main_thread(napi_env env) {
  static const auto main_loop = reinterpret_cast<uv_loop_s* (*)()>(find_symbol("uv_default_loop"));
  uv_loop_s* loop;
  return main_loop != nullptr && napi_get_uv_event_loop(env, &loop) == napi_ok &&
         loop == main_loop();
}

std::shared_ptr<void> pin_memory(napi_value array_buffer) {
  return backing_store_getter()(array_buffer);
}

}  // namespace xb
