"""Compresses each FOLDER/*.raw in many ways, and prints the list of results and of checksums."""

import json
import sys
from pathlib import Path

import numcodecs as nc
import numpy as np

codecs = [(nc.Zstd(level, checksum=level % 2 == 1), "u1") for level in (-20, -1, 1, 2, 5, 9, 13, 19)]
codecs.append((nc.LZ4(), "u1"))
for name in ("blosclz", "lz4", "zstd"):
    for shuffle in (1, 2):
        for dtype in ("u1", "u2", "u4", "u8", "V24"):
            codecs.append((nc.Blosc(name, 4, shuffle), dtype))

checks = {
    "crc32": nc.CRC32(location="end"),
    "crc32c": nc.CRC32C(location="end"),
    "adler32": nc.Adler32(location="end"),
    "fletcher32": nc.Fletcher32(),
}

packed, sums = [], []
for path in sorted(Path(sys.argv[1]).glob("*.raw")):
    raw = path.read_bytes()
    for number, (codec, dtype) in enumerate(codecs):
        target = path.with_suffix(f".{number}")
        target.write_bytes(codec.encode(np.frombuffer(raw, dtype)))
        packed.append([path.stem, codec.codec_id, target.name])
    for name, check in checks.items():
        for size in (1, 33, len(raw) - 1):
            ending = bytes(check.encode(raw[:size]))[-4:]
            sums.append([path.stem, name, size, int.from_bytes(ending, "little")])
print(json.dumps({"packed": packed, "sums": sums}))
