"""Plain HDF5 files that between them use every structure that lib/io/hdf5 parses."""

import ctypes
import struct

import h5py
import numpy as np

NUMBERS = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", "c8", "c16"]


def ramp(shape, dtype="i4"):
    return (np.arange(np.prod(shape, dtype=int)) * 7 % 251 - 100).reshape(shape).astype(dtype)


def with_layout(file, name, data, setup, type=None):
    plist = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    setup(plist)
    space = h5py.h5s.create_simple(data.shape)
    h5py.h5d.create(file.id, name.encode(), type or h5py.h5t.py_create(data.dtype), space, plist)
    file[name][...] = data


def types(file):
    for code in NUMBERS:
        for label, order in [("little", "<"), ("big", ">")]:
            data = ramp((3, 5)).astype(order + code)
            file[f"{code}_{label}"] = data
            file.create_dataset(f"{code}_{label}_z", data=data, chunks=(2, 2), compression=1, shuffle=True)
            if code[0] != "c":
                file.attrs[f"{code}_{label}"] = data[0]
    file["bool"] = ramp((7,)) > 0
    file["scalar"] = 2.5
    file["enum"] = np.array([0, 5, 5], h5py.enum_dtype({"clear": 0, "rain": 5}, basetype="i2"))
    file["named"] = np.dtype(">i2")
    file.create_dataset("of_named", data=ramp((4,), ">i2"), dtype=file["named"])
    file["of_named"].attrs.create("also", [1, 2], dtype=file["named"])
    file["fixed"] = np.array([b"ab", b"", b"caf\xe9", "né".encode()])
    file["text"] = np.array([["a", ""], ["日本語", "x" * 5000]], h5py.string_dtype())
    file.create_dataset("text_z", data=list("abcde"), dtype=h5py.string_dtype(), chunks=(2,), compression=4)
    file.create_dataset("text_unwritten", (3,), h5py.string_dtype())
    file.attrs.update(text="héllo", texts=["a", "bc"], latin=np.bytes_(b"\xb0C"), flag=True, none=h5py.Empty("f"))
    file.attrs["__proto__"] = "plain"
    file["__proto__"] = [1]
    file["soft"] = h5py.SoftLink("/scalar")


def layouts(file):
    data = ramp((9, 10, 11))
    with_layout(file, "compact", data[0], lambda plist: plist.set_layout(h5py.h5d.COMPACT))

    def early(plist):
        plist.set_chunk((4, 4, 4))
        plist.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)

    with_layout(file, "implicit", data, early)
    file.create_dataset("unwritten", (4, 3), ">f4", fillvalue=-1.5)
    file.create_dataset("unwritten_chunks", (4, 3), "i2", fillvalue=7, chunks=(2, 2))
    file.create_dataset("empty", (0, 3), "f8")
    indexes = {
        "single": dict(chunks=data.shape),
        "fixed": dict(chunks=(4, 3, 5)),
        "fixed_with_room": dict(chunks=(4, 3, 5), maxshape=(20, 30, 40)),
        "extensible": dict(chunks=(1, 3, 5), maxshape=(None, 10, 11)),
        "extensible_inner": dict(chunks=(4, 2, 5), maxshape=(13, 17, None)),
        "tree": dict(chunks=(2, 3, 5), maxshape=(None, None, 11)),
    }
    for name, options in indexes.items():
        file.create_dataset(name, data=data, **options)
        file.create_dataset(f"{name}_z", data=data, compression=6, shuffle=True, fletcher32=True, **options)
    shrunk = file.create_dataset("shrunk", data=data, chunks=(2, 3, 5), maxshape=(None, 10, 11))
    shrunk.resize((3, 7, 11))
    skipped = file.create_dataset("filter_skipped", (8,), "i4", chunks=(4,), compression=1)
    skipped[:4] = ramp((4,))
    skipped.id.write_direct_chunk((4,), ramp((4,)).tobytes(), filter_mask=1)


def n_bit(plist):
    plist.set_chunk((16, 20))
    plist.set_filter(h5py.h5z.FILTER_NBIT)


def filters(file):
    data = ramp((40, 50))
    with_layout(file, "n_bit", data, n_bit)
    file.create_dataset("scaled_floats", data=data / 8, chunks=(16, 20), scaleoffset=2)
    file.create_dataset("lzf", data=data, chunks=(16, 50), compression="lzf", shuffle=True)
    file.create_dataset("fletcher_odd", data=ramp((7, 3), "i1"), chunks=(3, 3), fletcher32=True)
    file.create_dataset("scale_offset", data=data, chunks=(16, 20), scaleoffset=0)
    file.create_dataset("szip_big", data=data.astype(">i4"), chunks=(16, 20), compression="szip")


def deep_indexes(file):
    data = ramp((100, 90), "i1")
    file.create_dataset("tree", data=data, chunks=(1, 1), maxshape=(None, None))
    for name, size, maxshape in [("paged", 5000, None), ("extensible", 160_000, (None,))]:
        for suffix, compression in [("", None), ("_z", 1)]:
            sparse = file.create_dataset(name + suffix, (size,), "i2", chunks=(1,), maxshape=maxshape, fillvalue=-3, compression=compression)
            for at in [0, 3, 4, 19, 20, 244, 245, 1023, 1024, 4999, 131_100, 133_000, 150_000, 159_999]:
                if at < size:
                    sparse[at] = at % 1000


def many_members(file):
    group = file.create_group("group")
    for i in range(3000):
        file[f"{i * 37 % 3000:04}" + "x" * 200] = group
    file["data"] = [1, 2]
    for i in range(400):
        file["data"].attrs[f"attribute {i}"] = i
    file.attrs["long"] = ramp((6000,), "f8")


def samples():
    """Each file's name, how to open it for writing, and what to put in it."""
    versions = {"earliest": "earliest", "v108": ("v108", "v108"), "v110": ("v110", "v110"), "latest": "latest"}
    for label, libver in versions.items():
        for fill in [types, layouts]:
            yield f"{fill.__name__}-{label}", dict(libver=libver), fill
    for libver in ["earliest", "latest"]:
        for fill in [filters, deep_indexes, many_members]:
            yield f"{fill.__name__}-{libver}", dict(libver=libver), fill
        yield f"user_block-{libver}", dict(libver=libver, userblock_size=2048), layouts
        yield f"ordered-{libver}", dict(libver=libver, track_order=True), types
        # With 4-byte sizes, the library cannot reopen its own newer indexes of unlimited dims.
        sizes = (4, 4) if libver == "earliest" else (4, 8)
        yield f"narrow-{libver}", dict(libver=libver, sizes=sizes), layouts
        yield f"narrow_types-{libver}", dict(libver=libver, sizes=(4, 8)), types
    yield "superblock_1", dict(libver="earliest", sizes=(8, 8), tree_rank=3), layouts


def create(path, sizes=None, tree_rank=None, **options):
    if sizes is None:
        return h5py.File(path, "w", **options)
    creation, access = h5py.h5p.create(h5py.h5p.FILE_CREATE), h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    creation.set_sizes(*sizes)
    if tree_rank:
        # Only this setting, which h5py does not wrap, calls for a version 1 superblock.
        assert ctypes.CDLL(h5py.h5p.__file__).H5Pset_istore_k(ctypes.c_int64(creation.id), tree_rank) == 0
    low = h5py.h5f.LIBVER_LATEST if options["libver"] == "latest" else h5py.h5f.LIBVER_EARLIEST
    access.set_libver_bounds(low, h5py.h5f.LIBVER_LATEST)
    return h5py.File(h5py.h5f.create(str(path).encode(), fcpl=creation, fapl=access))


def old_layout(body, version, dataset):
    """A version 3 layout message in the form of version 1 or 2."""
    kind = body[1]
    sizes = [*(dataset.chunks or dataset.shape), dataset.dtype.itemsize]
    address = [b"", body[2:10], body[3:11]][kind]
    data = struct.pack("<I", dataset.nbytes) + body[4 : 4 + dataset.nbytes] if kind == 0 else b""
    return struct.pack("<3B5x", version, len(sizes), kind) + address + struct.pack(f"<{len(sizes)}I", *sizes) + data


def old_layouts(path):
    """The library still reads these but no longer writes them, so each goes in the spare room of a header."""
    data = ramp((3, 5), "i2")
    with h5py.File(path, "w", libver="earliest") as file:
        for version in [1, 2]:
            file[f"contiguous_{version}"] = data
            file.create_dataset(f"chunked_{version}", data=data, chunks=(2, 3), compression=1)
            with_layout(file, f"compact_{version}", data, lambda plist: plist.set_layout(h5py.h5d.COMPACT))
    raw = bytearray(path.read_bytes())
    with h5py.File(path) as file:
        for name, dataset in file.items():
            header = h5py.h5o.get_info(dataset.id).addr
            at, found = header + 16, {}
            for _ in range(struct.unpack_from("<H", raw, header + 2)[0]):
                type, size = struct.unpack_from("<HH", raw, at)
                found[type] = at, size
                at += 8 + size
            (layout, size), (spare, room) = found[8], found[0]
            body = old_layout(raw[layout + 8 : layout + 8 + size], int(name[-1]), dataset)
            assert len(body) <= room
            raw[layout], raw[spare] = 0, 8
            raw[spare + 8 : spare + 8 + len(body)] = body
    path.write_bytes(raw)


def unsupported(path):
    """Things that xbatch leaves out or refuses, beside one that it reads."""
    with h5py.File(path, "w", libver="latest") as file:
        file["fine"] = [1, 2, 3]
        file["compound"] = np.zeros(2, [("a", "i4"), ("b", "f8")])
        twelve_bits = h5py.h5t.STD_I16LE.copy()
        twelve_bits.set_precision(12)
        with_layout(file, "twelve_bits", ramp((40, 50), "i2"), n_bit, twelve_bits)
        file.create_dataset("ragged", (2,), h5py.vlen_dtype("i4"))
        file.create_dataset("external", (4,), "u1", external=[("elsewhere.bin", 0, 4)])
        file.create_virtual_dataset("virtual", h5py.VirtualLayout((4,), "i4"))
        file["link"] = h5py.ExternalLink("elsewhere.h5", "/")
        file["loop"] = h5py.SoftLink("/loop")
        codec = file.create_dataset("codec", (4,), "u1", chunks=(4,), compression=32123, allow_unknown_filter=True)
        codec.id.write_direct_chunk((0,), b"abcd")
