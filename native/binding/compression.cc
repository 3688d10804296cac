#include <algorithm>

#include "binding/registry.h"
#include "kernels/checksum.h"
#include "kernels/decompress.h"
#include "kernels/filters.h"
#include "kernels/lzf.h"
#include "kernels/shuffle.h"
#include "runtime/scratch.h"

namespace xb {
namespace {

// The same order as in lib/io/compression/native.ts.
enum class Format { kZstd, kLz4, kBloscLz, kStored };

View packed(const View& view, const char* name) {
  require_ndim(view, 1, name);
  require(view.shape[0] <= 1 || view.strides[0] == 1, ErrorKind::kShape,
          "Stored data must be packed");
  return view;
}

struct Bytes {
  uint8_t* data;
  int64_t size;
};

Bytes read_bytes(Arguments& args, const char* name) {
  const View view = packed(args.view(name, kUint8), name);
  return {view.as<uint8_t>(), view.shape[0]};
}

void require_apart(Bytes a, Bytes b) {
  require(a.data + a.size <= b.data || b.data + b.size <= a.data, ErrorKind::kArgument,
          "source and out must not overlap");
}

void require_same_size(Bytes a, Bytes b) {
  require(a.size == b.size, ErrorKind::kShape, "source and out must have the same length");
}

// Queued kernels cannot return a number, so they leave it in an array of one.
double* read_result(Arguments& args) {
  const View view = args.output("result", kFloat64, 1);
  require(view.shape[0] == 1, ErrorKind::kShape, "result must have one element");
  return view.as<double>();
}

int64_t decode(Format format, Bytes from, Bytes to) {
  if (format == Format::kStored) {
    if (from.size > to.size) return kNoRoom;
    return std::copy_n(from.data, from.size, to.data) - to.data;
  }
  if (format == Format::kZstd) {
    const Scratch<uint8_t> work(kZstdWorkBytes);
    return active_zstd_kernels().decode(from.data, from.size, to.data, to.size, work.data());
  }
  const LzKernels& lz = active_lz_kernels();
  return (format == Format::kLz4 ? lz.lz4 : lz.blosclz)(from.data, from.size, to.data, to.size);
}

const char* problem_of(int64_t outcome) {
  if (outcome == kDamaged) return "the compressed data is damaged or cut short";
  if (outcome == kNoRoom) return "the data decompresses to more bytes than expected";
  if (outcome == kNeedsDictionary) return "the data was compressed with a dictionary";
  if (outcome == kWrongChecksum) return "the data does not match its zstd checksum";
  return "the data decompresses to fewer bytes than expected";
}

}  // namespace

XB_KERNEL(shuffleItems) {
  const Bytes from = read_bytes(args, "source"), to = read_bytes(args, "out");
  const int64_t width = args.integer("itemSize", 1);
  const bool bits = args.flag("bits");
  const bool undo = args.flag("undo");
  require_same_size(from, to);
  require_apart(from, to);
  return [=] { (bits ? shuffle_bits : shuffle_bytes)(from.data, from.size, width, undo, to.data); };
}

XB_KERNEL(reverseItems) {
  const Bytes from = read_bytes(args, "source"), to = read_bytes(args, "out");
  const int64_t width = args.integer("itemSize", 2, 8);
  require_same_size(from, to);
  if (from.data != to.data) require_apart(from, to);
  require((width & (width - 1)) == 0 && from.size % width == 0, ErrorKind::kShape,
          "source must hold whole items of 2, 4 or 8 bytes");
  return [=] { active_shuffle_kernels().reverse(from.data, from.size / width, width, to.data); };
}

XB_KERNEL(checksumBytes) {
  const Checksum kind = args.choice("kind", Checksum::kXxhash64);
  const Bytes from = read_bytes(args, "source");
  const auto before = static_cast<uint32_t>(args.integer("before", 0, 0xFFFFFFFF));
  double* const result = read_result(args);
  return [=] { *result = checksum(kind, from.data, from.size, before); };
}

// Without `result` the data must fill `out` exactly. With it, gives the size or kNoRoom.
XB_KERNEL(decompress) {
  const Format format = args.choice("format", Format::kStored);
  const Bytes from = read_bytes(args, "source"), to = read_bytes(args, "out");
  double* const result = args.absent() ? nullptr : read_result(args);
  require_apart(from, to);
  return [=] {
    const int64_t outcome = decode(format, from, to);
    const bool fine = result ? outcome >= 0 || outcome == kNoRoom : outcome == to.size;
    require(fine, ErrorKind::kArgument, problem_of(outcome));
    if (result) *result = static_cast<double>(outcome);
  };
}

XB_KERNEL(decompressLzf) {
  const Bytes from = read_bytes(args, "source"), to = read_bytes(args, "out");
  require_apart(from, to);
  return [=] {
    require(decompress_lzf(from.data, from.size, to.data, to.size), ErrorKind::kArgument,
            "the LZF data is damaged or cut short");
  };
}

XB_KERNEL(compressLz4) {
  const Bytes from = read_bytes(args, "source"), to = read_bytes(args, "out");
  double* const result = read_result(args);
  require_apart(from, to);
  return
      [=] { *result = static_cast<double>(compress_lz4(from.data, from.size, to.data, to.size)); };
}

XB_KERNEL(widenHalves) {
  const View from = packed(args.view("source", kUint16), "source");
  const View to = packed(args.output("out", kFloat32), "out");
  require_same_shape(to, from, "out");
  return [=] { widen_halves(from, to); };
}

XB_KERNEL(narrowToHalves) {
  const View from = packed(args.view("source"), "source");
  const View to = packed(args.output("out", kUint16), "out");
  require(is_float(from.dtype), ErrorKind::kDType, "source must hold floats");
  require_same_shape(to, from, "out");
  return [=] { narrow_to_halves(from, to); };
}

XB_KERNEL(roundMantissas) {
  const View from = packed(args.view("source"), "source");
  const View to = packed(args.output("out", from.dtype), "out");
  const int kept = static_cast<int>(args.integer("keepbits", 0, 52));
  require(is_float(from.dtype), ErrorKind::kDType, "source must hold floats");
  require_same_shape(to, from, "out");
  return [=] { round_mantissas(from, kept, to); };
}

XB_KERNEL(undoDeltas) {
  const View from = packed(args.real_view("source"), "source");
  const View to = packed(args.output("out", from.dtype), "out");
  require_same_shape(to, from, "out");
  return [=] { undo_deltas(from, to); };
}

}  // namespace xb
