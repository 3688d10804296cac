"""record FILE writes .npy and .npz files from NumPy with their values; read PATH... prints values."""

import base64
import gzip
import io
import json
import sys
from pathlib import Path

import numpy as np
from zarr_stores import listed, values_for

DTYPES = "? i1 u1 i2 u4 i8 u8 f2 f4 f8 c8 c16 S4 U4 M8[ns] M8[D] M8[Y] m8[s] >i4 >f2 >f8 >c16 >U4".split()


def described(array):
    return {"shape": array.shape, "values": listed(array)}


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return base64.b64encode(stream.getvalue()).decode()


def record():
    arrays = {dtype: values_for(dtype)[:3, :2, :4] for dtype in DTYPES}
    arrays["fortran"] = np.asfortranarray(values_for("f4"))
    arrays["fortran text"] = np.asfortranarray(values_for("U4")[:3])
    arrays["scalar"] = np.array(2.5)
    arrays["empty"] = np.zeros((3, 0), "i2")
    files = {}
    for number, (name, array) in enumerate(arrays.items()):
        version = (number % 3 + 1, 0)
        content = saved(lambda stream: np.lib.format.write_array(stream, array, version))
        files[name] = {"content": content, **described(array)}
    return {
        "files": files,
        "stored": saved(lambda stream: np.savez(stream, **arrays)),
        "compressed": saved(lambda stream: np.savez_compressed(stream, **arrays)),
        "pickled": saved(lambda stream: np.save(stream, np.array([{}], object))),
        "structured": saved(lambda stream: np.save(stream, np.zeros(2, "i4,f4"))),
    }


def read(path):
    loaded = np.load(path)
    if path.endswith(".npy"):
        return described(loaded)
    assert loaded.zip.testzip() is None
    return {name: described(loaded[name]) for name in loaded.files}


if sys.argv[1] == "record":
    Path(sys.argv[2]).write_bytes(gzip.compress(json.dumps(record()).encode(), mtime=0))
else:
    print(json.dumps([read(path) for path in sys.argv[2:]]))
