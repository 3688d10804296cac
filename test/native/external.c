// An addon whose one function gives an external Buffer, as image and model libraries do.
#include <node_api.h>
#include <sys/mman.h>

enum { kBytes = 64 << 20 };

static void unmap(napi_env env, void* data, void* hint) { munmap(data, kBytes); }

static napi_value make(napi_env env, napi_callback_info info) {
  void* data = mmap(NULL, kBytes, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  napi_value buffer = NULL;
  napi_create_external_buffer(env, kBytes, data, unmap, NULL, &buffer);
  return buffer;
}

NAPI_MODULE_INIT() {
  napi_value function = NULL;
  napi_create_function(env, NULL, 0, make, NULL, &function);
  return function;
}
