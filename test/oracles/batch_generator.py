"""Records what xbatcher's BatchGenerator gives for seeded set-ups.

python test/oracles/batch_generator.py COUNT SEED > test/batch/fixtures/xbatcher.jsonl

Each line is one set-up. Every variable holds a known sequence, so a batch is recorded as the dims,
shape and a checksum of each of its variables.
"""

import json
import random
import sys
import warnings
import zlib

import numpy as np
import xarray as xr
import xbatcher

warnings.simplefilter("ignore")


def make_setup(rng):
    dims = rng.sample(["time", "lev", "y", "x"], rng.choice([1, 2, 2, 3, 3, 3, 4]))
    sizes = {dim: rng.randint(2, 7 if len(dims) > 2 else 13) for dim in dims}
    some = lambda least: rng.sample(dims, rng.randint(least, len(dims)))
    inputs = {dim: rng.randint(1, sizes[dim]) for dim in some(0 if rng.random() < 0.05 else 1)}
    batches = {dim: rng.randint(1, sizes[dim]) for dim in some(1)[:2] if rng.random() < 0.55}
    windows = {**batches, **inputs}
    overlap = {dim: rng.randint(-1, size - 1) for dim, size in windows.items() if rng.random() < 0.5}
    kind = rng.choice(["Dataset", "DataArray"])
    data = [["a", dims]]
    if kind == "Dataset":
        data += [[name, some(0)] for name in ["b", "c"] if rng.random() < 0.4]
    share = rng.choice([0, 0.6, 1])
    coords = [[dim, [dim]] for dim in dims if rng.random() < share]
    coords += [[name, some(0)[:2]] for name in ["aux", "flat"] if rng.random() < 0.3]
    options = {
        "inputDims": inputs,
        "inputOverlap": overlap,
        "batchDims": batches,
        "concatInputDims": rng.random() < 0.55,
    }
    return {"kind": kind, "sizes": sizes, "data": data, "coords": coords, "options": options}


def build(setup, kind):
    def variable(position, name, dims):
        shape = [setup["sizes"][dim] for dim in dims]
        step = 0 if name == "flat" else 3
        return dims, (1000.0 * position + step * np.arange(np.prod(shape, dtype=int))).reshape(shape)

    entries = setup["data"] + setup["coords"]
    made = {name: variable(i, name, dims) for i, (name, dims) in enumerate(entries)}
    dataset = xr.Dataset(
        {name: made[name] for name, _ in setup["data"]},
        coords={name: made[name] for name, _ in setup["coords"]},
    )
    return dataset if kind == "Dataset" else dataset["a"]


def describe(batch):
    def summary(array):
        values = np.ascontiguousarray(array.values, dtype="<f8")
        return [" ".join(array.dims), list(array.shape), zlib.crc32(values.tobytes())]

    data = batch.data_vars if isinstance(batch, xr.Dataset) else {"a": batch}
    stacked = "sample" in batch.dims
    return {
        "data": {name: summary(array) for name, array in data.items()},
        "coords": {name: summary(c) for name, c in batch.coords.items() if name != "sample"},
        "levels": list(batch.indexes["sample"].names) if stacked else [],
    }


def generator(setup, kind):
    options = setup["options"]
    return xbatcher.BatchGenerator(
        build(setup, kind),
        input_dims=options["inputDims"],
        input_overlap=options["inputOverlap"],
        batch_dims=options["batchDims"],
        concat_input_dims=options["concatInputDims"],
    )


def record(setup):
    batches = generator(setup, setup["kind"])
    selectors = [list(patches) for patches in batches._batch_selectors.selectors.values()]
    if sum(map(len, selectors)) > 60:
        return None
    filled = [i for i, patches in enumerate(selectors) if patches]
    labeled = [name for name, dims in setup["coords"] if [name] == dims]
    # Where a DataArray's patches have different labels, xbatcher pads them with NaN to the union.
    padded = setup["kind"] == "DataArray" and any(
        len({patch[dim].start for patch in selectors[i]}) > 1
        for i in filled
        for dim in labeled
        if dim in selectors[i][0]
    )
    if padded:
        batches = generator(setup, "Dataset")
    shown = sorted({0, len(filled) // 2, len(filled) - 1})
    return {
        **setup,
        "empty": len(selectors) - len(filled),
        "viaDataset": padded,
        "selectors": [
            [[[dim, at.start, at.stop] for dim, at in patch.items()] for patch in selectors[i]]
            for i in filled
        ],
        "batches": {i: describe(batches[filled[i]]) for i in shown},
    }


def main(count, seed):
    rng = random.Random(seed)
    while count > 0:
        recorded = record(make_setup(rng))
        if recorded is not None:
            print(json.dumps(recorded, separators=(",", ":")))
            count -= 1


main(int(sys.argv[1]), int(sys.argv[2]))
