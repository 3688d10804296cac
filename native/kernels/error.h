#pragma once

#include <stdexcept>
#include <string>

namespace xb {

// Becomes the JavaScript error class of the same name.
enum class ErrorKind { kArgument, kDType, kIndex, kMemory, kShape };

struct Error : std::runtime_error {
  Error(ErrorKind error_kind, const std::string& message)
      : std::runtime_error(message), kind(error_kind) {}
  ErrorKind kind;
};

}  // namespace xb
