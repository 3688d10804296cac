"""Zarr stores from zarr-python and xarray, and their view of the stores that xbatch writes.

record FILE      writes stores and the values that zarr-python reads from them, as gzipped JSON
read STORE...    prints the values of the array 'a' in each store
check STORE...   asserts that xarray opens each store as the sample dataset (STORE#GROUP for a group)
append STORE     appends the sample's last two times to a store that holds the first three
names STORE...   prints the variables that xarray finds in each STORE#GROUP
nczarr STORE     writes 0 to 4 as the array 'a' with netCDF-C, shuffled and deflated
"""

import base64
import gzip
import json
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import numcodecs as nc
import numpy as np
import xarray as xr
import zarr
from zarr import codecs as zc
from zarr.codecs import numcodecs as znc

warnings.simplefilter("ignore")
SHAPE = (7, 5, 6)


def sample():
    """The same as sample() in test/zarr/support.js."""
    counts = np.arange(30).reshape(5, 2, 3)
    temperature = np.where(counts % 7 == 3, np.nan, 270 + counts / 4).astype("f4")
    grid = ("time", "y", "x")
    return xr.Dataset(
        {
            "temperature": (grid, temperature, {"units": "K", "range": [1.5, 2], "note": "größer ☃"}),
            "packed": (grid, np.where(counts == 5, np.nan, counts / 2 + 10)),
            "count": ("time", np.array([0, -1, 2**62 + 1, 3, 4], "i8")),
            "wet": (("y", "x"), counts[0] % 2 == 0),
            "wave": ("x", np.array([1 + 2j, -3j, 4], "c8")),
            "label": ("time", np.array(["a", "", "żółć", "😀", "last"], object)),
            "answer": ((), np.uint8(42)),
        },
        {
            "time": np.datetime64("2001-02-27", "ns") + np.arange(5) * np.timedelta64(1, "D"),
            "y": ["north", "south"],
            "x": [0.5, 1.5, 2.5],
            "height": (("y", "x"), counts[1].astype("i2")),
        },
        {"title": "sample", "nested": {"on": True, "none": None}, "big": 2**63 - 1},
    )


PACKING = {"packed": {"dtype": "i2", "scale_factor": 0.5, "add_offset": 10.0, "_FillValue": -99}}


def listed(values):
    """Flat JSON: text for whatever a JSON number would change, and times as ticks."""
    values = np.asarray(values)
    kind = values.dtype.kind
    if kind in "Mm":
        unit = "ns" if np.datetime_data(values.dtype)[0] == "ns" else "us"
        values = values.astype(f"{kind}8[{unit}]").view("i8")
    if kind == "c":
        values = np.stack([values.real, values.imag], -1)
    flat = values.ravel().tolist()
    if kind in "fc":
        return [x if np.isfinite(x) else json.dumps(x) for x in flat]
    if kind in "SUOT":
        return [x.decode() if isinstance(x, bytes) else x for x in flat]
    return [str(int(x)) for x in flat]


def values_for(dtype):
    rng = np.random.default_rng(1)
    counts = rng.integers(0, 100, SHAPE)
    kind = "T" if dtype is str else np.dtype(dtype).kind
    if kind in "SUT":
        words = np.array(["", "a", "né", "four"] if kind != "S" else ["", "a", "bc", "four"])
        return words[counts % 4].astype(object if kind == "T" else dtype)
    if kind in "Mm":
        return np.where(counts == 7, -(2**63), counts - 30).astype("i8").astype(dtype)
    if kind == "f":
        return (counts / 7 - 3).astype(dtype)
    if kind == "c":
        return (counts / 4 + 1j * counts[::-1]).astype(dtype)
    return counts % 2 == 0 if kind == "b" else (counts * 0x0123456789ABCD).astype(dtype)


def array_cases():
    """Yields a name, the Zarr version, and arguments for create_array."""
    dtypes = "? i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8 c8 c16 S4 U4 M8[ns] M8[10s] M8[D] M8[M] m8[h]".split()
    for version in (2, 3):
        for dtype in [*dtypes, str]:
            yield getattr(dtype, "__name__", dtype), version, {"dtype": dtype}
        fills = [("f4", np.nan), ("f8", -np.inf), ("f2", 0.1), ("u8", 0), ("u8", 2**64 - 1), ("?", True)]
        fills += [("c8", complex(np.nan, 2)), ("S4", b"no"), ("U4", "nö"), (str, "none")]
        for dtype, fill in [*fills, ("M8[s]", np.datetime64(5, "s"))]:
            yield f"{getattr(dtype, '__name__', dtype)} fill {fill}", version, {"dtype": dtype, "fill_value": fill}
        yield "no compressor", version, {"compressors": None}
        yield "scalar", version, {"shape": (), "chunks": ()}
        yield "empty", version, {"shape": (0, 5, 6)}

    for dtype in (">i2", ">f2", ">f8", ">c8", ">U4", ">M8[ms]"):
        yield dtype, 2, {"dtype": dtype}
    yield "F order", 2, {"order": "F"}
    yield "F order strings", 2, {"order": "F", "dtype": str}
    yield "null fill", 2, {"fill_value": None, "dtype": "i4"}
    yield "nested keys", 2, {"chunk_key_encoding": {"name": "v2", "separator": "/"}}
    bloscs = [nc.Blosc(name, 5, shuffle) for name, shuffle in [("zstd", 2), ("zlib", 0), ("blosclz", -1)]]
    for codec in [nc.Zstd(5, checksum=True), nc.GZip(), nc.Zlib(), nc.LZ4(), *bloscs]:
        yield repr(codec), 2, {"compressors": codec, "chunks": (4, 5, 6)}
    filters = [
        ("i4", "Delta", {"dtype": "<i4"}),
        ("f8", "Delta", {"dtype": "<f8"}),
        ("f8", "FixedScaleOffset", {"offset": 1.5, "scale": 100, "dtype": "<f8", "astype": "<i2"}),
        ("f4", "Quantize", {"digits": 2, "dtype": "<f4"}),
        ("f8", "AsType", {"encode_dtype": "<f4", "decode_dtype": "<f8"}),
        ("f4", "BitRound", {"keepbits": 5}),
        ("f8", "BitRound", {"keepbits": 9}),
        ("?", "PackBits", {}),
    ]
    for dtype, name, settings in filters:
        yield f"{name} {dtype}", 2, {"dtype": dtype, "filters": [getattr(nc, name)(**settings)]}
        yield f"{name} {dtype}", 3, {"dtype": dtype, "filters": [getattr(znc, name)(**settings)]}
    yield "F order delta", 2, {"dtype": "i2", "order": "F", "filters": [nc.Delta("<i2")]}
    for name in ("Shuffle", "CRC32", "CRC32C", "Adler32", "Fletcher32"):
        yield name, 2, {"filters": [getattr(nc, name)()]}
        yield name, 3, {"compressors": [getattr(znc, name)(), znc.Zlib(level=1)]}

    turn = zc.TransposeCodec(order=(2, 0, 1))
    yield "big endian", 3, {"serializer": zc.BytesCodec(endian="big")}
    yield "transpose", 3, {"filters": [turn]}
    yield "two transposes", 3, {"filters": [turn, zc.TransposeCodec(order=(1, 0, 2))]}
    yield "dotted keys", 3, {"chunk_key_encoding": {"name": "default", "separator": "."}}
    yield "v2 keys", 3, {"chunk_key_encoding": {"name": "v2", "separator": "."}}
    yield "gzip crc32c", 3, {"compressors": [zc.GzipCodec(), zc.Crc32cCodec()]}
    yield "blosc", 3, {"compressors": [zc.BloscCodec(cname="lz4", shuffle="bitshuffle")]}
    yield "lz4", 3, {"compressors": [znc.LZ4()]}
    shards = {"shards": (6, 4, 4), "fill_value": np.nan}
    yield "shards", 3, shards
    yield "shards of strings", 3, {"shards": (6, 4, 4), "dtype": str}
    yield "transpose inside a shard", 3, {**shards, "filters": [turn]}

    def sharded(chunk=(3, 2, 4), after=None, **settings):
        return {"chunks": (6, 4, 4), "compressors": after, "serializer": zc.ShardingCodec(chunk_shape=chunk, **settings)}

    yield "shard index with no checksum", 3, sharded(index_codecs=[zc.BytesCodec()])
    yield "shard index at the start", 3, sharded(index_location="start")
    yield "compressed shard", 3, sharded(after=[zc.GzipCodec()])
    yield "nested shards", 3, sharded(codecs=[zc.ShardingCodec(chunk_shape=(1, 2, 2))])
    yield "transpose before a shard", 3, {**sharded((2, 2, 2)), "filters": [turn]}


def files_of(folder):
    paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): base64.b64encode(path.read_bytes()).decode() for path in paths}


def record_array(name, version, settings):
    settings = {"shape": SHAPE, "chunks": (3, 2, 4), "dtype": "f4", **settings}
    dims = ["t", "y", "x"][: len(settings["shape"])]
    naming = {"dimension_names": dims} if version == 3 else {"attributes": {"_ARRAY_DIMENSIONS": dims}}
    with tempfile.TemporaryDirectory() as folder:
        array = zarr.open_group(folder, mode="w", zarr_format=version).create_array("a", **settings, **naming)
        values = values_for(settings["dtype"])
        if array.shape == SHAPE:
            # Some chunks stay unwritten, except under filters, which would change the fill value.
            rows = 5 if "filters" in settings else 2
            array[:, :rows] = values[:, :rows]
            array[6:] = values[6:]
        elif array.shape == ():
            array[...] = 2.5
        return {"name": f"v{version} {name}", "shape": array.shape, "files": files_of(folder), "values": read(folder)}


def record_dataset(version):
    with tempfile.TemporaryDirectory() as folder:
        encoding = {**PACKING, "temperature": {"chunks": (2, 1, 3), **({"shards": (4, 2, 3)} if version == 3 else {})}}
        sample().to_zarr(folder, mode="w", zarr_format=version, encoding=encoding)
        sample().isel(time=[0]).to_zarr(folder, mode="a", group="outer/inner", zarr_format=version)
        return files_of(folder)


def record_zips():
    """One from zarr-python's ZipStore, which repeats names, and one of a folder, deflated."""
    encoding = {"temperature": {"chunks": (2, 1, 3), "shards": (4, 2, 3)}}
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as source:
        with zarr.storage.ZipStore(f"{folder}/stored.zip", mode="w") as store:
            sample().to_zarr(store, encoding=encoding)
        sample().to_zarr(f"{source}/sample.zarr", encoding=encoding)
        shutil.make_archive(f"{folder}/deflated", "zip", source, "sample.zarr")
        return files_of(folder)


def read(store):
    return listed(zarr.open_array(store, path="a", mode="r")[...])


def check(target):
    path, _, group = target.partition("#")
    for consolidated in (True, False):
        store = zarr.storage.ZipStore(path) if path.endswith(".zip") else path
        opened = xr.open_zarr(store, group=group or None, consolidated=consolidated, chunks=None).load()
        xr.testing.assert_identical(opened, sample())
        for name in ("temperature", "packed", "count", "wet", "wave", "answer", "height"):
            assert opened[name].dtype == sample()[name].dtype, (target, name, opened[name].dtype)


if __name__ == "__main__":
    command, *targets = sys.argv[1:]
    if command == "record":
        recorded = {
            "arrays": [record_array(*case) for case in array_cases()],
            "datasets": {version: record_dataset(version) for version in (2, 3)},
            "zips": record_zips(),
        }
        Path(targets[0]).write_bytes(gzip.compress(json.dumps(recorded).encode(), mtime=0))
    elif command == "read":
        print(json.dumps([read(store) for store in targets]))
    elif command == "names":
        places = [target.split("#") for target in targets]
        print(json.dumps([sorted(xr.open_zarr(path, group=group, consolidated=True)) for path, group in places]))
    elif command == "nczarr":
        import netCDF4

        with netCDF4.Dataset(f"file://{targets[0]}#mode=nczarr,file", "w") as dataset:
            dataset.createDimension("t", 5)
            dataset.createVariable("a", "f4", ["t"], zlib=True, shuffle=True)[:] = np.arange(5)
    elif command == "append":
        for store in targets:
            # xarray appends to text of any length only from arrays of objects.
            rest = sample().isel(time=slice(3, None))
            rest.assign_coords(y=rest.y.astype(object)).to_zarr(store, append_dim="time")
    else:
        for target in targets:
            check(target)
        print(len(targets))
