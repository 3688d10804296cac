#include "binding/program.h"

#include <exception>
#include <memory>
#include <new>

#include "binding/background.h"
#include "binding/pin.h"
#include "binding/registry.h"
#include "runtime/pool.h"
#include "runtime/side_job.h"

namespace xb {
namespace {

constexpr uint32_t kMaxBuffers = 1 << 24;

// By napi_typedarray_type.
constexpr DType kStorage[] = {kInt8,   kUint8,   kUint8,   kInt16, kUint16, kInt32,
                              kUint32, kFloat32, kFloat64, kInt64, kUint64};

Buffer read_buffer(napi_env env, napi_value value, napi_value* array_buffer) {
  // Node may not set this for a kind that its Node-API cannot name, such as Float16Array.
  auto type = static_cast<napi_typedarray_type>(std::size(kStorage));
  size_t length;
  void* data;
  require(
      napi_get_typedarray_info(env, value, &type, &length, &data, array_buffer, nullptr) == napi_ok,
      ErrorKind::kArgument, "A buffer is not a typed array");
  require(static_cast<size_t>(type) < std::size(kStorage), ErrorKind::kDType,
          "This kind of typed array is not supported");
  return {static_cast<char*>(data), data == nullptr ? 0 : static_cast<int64_t>(length),
          kStorage[type]};
}

// Checks every call before any of them runs.
std::vector<Work> prepare(const Napi::CallbackInfo& info,
                          std::vector<std::shared_ptr<void>>* pins) {
  require(info.Length() >= 3 && info[1].IsNumber() && info[2].IsArray(), ErrorKind::kArgument,
          "Expected a program, its length and a list of buffers");
  const Napi::Array list = info[2].As<Napi::Array>();
  require(list.Length() <= kMaxBuffers, ErrorKind::kArgument, "Too many buffers");
  // A getter in the list could detach an earlier buffer, so take no pointer until all are fetched.
  std::vector<napi_value> values(list.Length());
  for (uint32_t i = 0; i < values.size(); i++) {
    require(napi_get_element(info.Env(), list, i, &values[i]) == napi_ok, ErrorKind::kArgument,
            "A buffer could not be read from the list");
  }
  std::vector<Buffer> buffers(values.size());
  for (size_t i = 0; i < values.size(); i++) {
    napi_value owner;
    buffers[i] = read_buffer(info.Env(), values[i], pins ? &owner : nullptr);
    if (pins) pins->push_back(pin_memory(owner));
  }
  const Buffer words = read_buffer(info.Env(), info[0], nullptr);
  const int64_t length = info[1].As<Napi::Number>().Int64Value();
  require(words.dtype == kFloat64 && length >= 0 && length <= words.length, ErrorKind::kArgument,
          "The program must be a Float64Array of at least the given length");
  Arguments args(reinterpret_cast<const double*>(words.data), static_cast<size_t>(length),
                 buffers.data(), buffers.size());
  const std::vector<KernelEntry>& kernels = kernel_registry();
  std::vector<Work> calls;
  while (args.has_call()) {
    calls.push_back(kernels[args.start_call(kernels.size())].prepare(args));
    args.end_call();
  }
  return calls;
}

double run_all(const std::vector<Work>& calls) {
  const Caller caller;
  double result = 0;
  for (const Work& call : calls) result = call.run();
  return result;
}

// Uses the C API, whose failures are harmless here: in a worker that is being ended they all fail.
napi_value new_error(napi_env env, ErrorKind kind, const char* message) {
  constexpr const char* kCodes[] = {"argument", "dtype", "index", "memory", "shape"};
  napi_value js_code = nullptr, js_message = nullptr, error = nullptr;
  napi_create_string_utf8(env, kCodes[static_cast<int>(kind)], NAPI_AUTO_LENGTH, &js_code);
  napi_create_string_utf8(env, message, NAPI_AUTO_LENGTH, &js_message);
  napi_create_error(env, js_code, js_message, &error);
  return error;
}

// Throws nothing, since it also runs in a callback from C and when memory has run out.
napi_value to_js_error(napi_env env, const std::exception_ptr& failure) noexcept {
  try {
    std::rethrow_exception(failure);
  } catch (const Error& error) {
    return new_error(env, error.kind, error.what());
  } catch (...) {
    return new_error(env, ErrorKind::kMemory,
                     "A kernel could not allocate its working memory; work in chunks");
  }
}

// An exception that a getter has left pending wins, as napi_throw then does nothing.
template <class Body>
Napi::Value throwing_to_js(Napi::Env env, Body body) {
  try {
    return body();
  } catch (...) {
    napi_throw(env, to_js_error(env, std::current_exception()));
    return {};
  }
}

class ProgramRun : public BackgroundTask {
 public:
  explicit ProgramRun(const Napi::CallbackInfo& info) : calls_(prepare(info, &pins_)) {}

  void run() noexcept override {
    try {
      result_ = run_all(calls_);
    } catch (...) {
      failure_ = std::current_exception();
    }
  }

  void settle(napi_env env, napi_deferred promise) noexcept override {
    napi_value result;
    if (failure_) {
      napi_reject_deferred(env, promise, to_js_error(env, failure_));
    } else if (napi_create_double(env, result_, &result) == napi_ok) {
      napi_resolve_deferred(env, promise, result);
    }
  }

 private:
  std::vector<std::shared_ptr<void>> pins_;
  const std::vector<Work> calls_;
  double result_ = 0;
  std::exception_ptr failure_;
};

}  // namespace

Napi::Value run_program(const Napi::CallbackInfo& info) {
  return throwing_to_js(info.Env(), [&]() -> Napi::Value {
    return Napi::Number::New(info.Env(), run_all(prepare(info, nullptr)));
  });
}

Napi::Value run_program_async(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  return throwing_to_js(env, [&] {
    return Napi::Value(env, start_in_background(env, std::make_unique<ProgramRun>(info)));
  });
}

Napi::Value run_program_beside(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  return throwing_to_js(env, [&] {
    require(info[3].IsFunction(), ErrorKind::kArgument, "Expected a function to call meanwhile");
    std::vector<std::shared_ptr<void>> pins;
    const std::vector<Work> calls = prepare(info, &pins);
    const auto meanwhile = [&] {
      // If it throws, the exception stays pending until this returns to JavaScript.
      napi_call_function(env, info.This(), info[3], 0, nullptr, nullptr);
    };
    run_side_by_side([&] { run_all(calls); }, meanwhile);
    return Napi::Value();
  });
}

}  // namespace xb
