import os

import dask
import numpy as np
import torch
import xarray as xr
import xbatcher
from epochs import epoch, labeled
from xbatcher.loaders.torch import MapDataset


def loader(generator, batch):
    dataset = MapDataset(generator, transform=lambda patch: torch.from_numpy(patch.values))
    workers = {"num_workers": os.cpu_count(), "persistent_workers": True, "multiprocessing_context": "fork"}
    batches = torch.utils.data.DataLoader(dataset, batch_size=batch, shuffle=True, **workers)
    return epoch(lambda: batches)


def patch_epoch(image, size, stride, batch):
    array = labeled(image, ["band", "y", "x"])
    overlap = {"y": size - stride, "x": size - stride}
    return loader(xbatcher.BatchGenerator(array, {"y": size, "x": size}, overlap), batch)


def concat_input_dims(cube, size, overlap):
    dataset = labeled(cube, ["y", "x", "time"]).to_dataset(name="cube")

    def run():
        batch = xbatcher.BatchGenerator(dataset, size, overlap, concat_input_dims=True)[0].cube
        return [part.values for part in (batch, batch.y, batch.x, batch.time)]

    return run, lambda: np.concatenate([part.ravel() for part in run()])


def zarr_epoch(path, size, batch):
    # The loader's workers already use every core.
    dask.config.set(scheduler="synchronous")
    field = xr.open_zarr(path).field
    generator = xbatcher.BatchGenerator(field, {"time": 1, "y": size, "x": size}, preload_batch=False)
    return loader(generator, batch)
