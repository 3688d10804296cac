#include "kernels/lzf.h"

#include "binding/registry.h"

namespace xb {

XB_KERNEL(decompressLzf) {
  const View source = args.view("source", kUint8, 1);
  const View out = args.output("out", kUint8, 1);
  for (const View* bytes : {&source, &out}) {
    require(bytes->shape[0] <= 1 || bytes->strides[0] == 1, ErrorKind::kArgument,
            "The bytes must be packed");
  }
  return [=] {
    require(decompress_lzf(source.as<uint8_t>(), source.shape[0], out.as<uint8_t>(), out.shape[0]),
            ErrorKind::kArgument, "the LZF data is damaged or cut short");
  };
}

}  // namespace xb
