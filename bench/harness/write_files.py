"""Writes the Zarr store or NetCDF-4 file that the file workloads read: a smooth field with noise."""

import os
import sys

import dask.array as da
import numpy as np
import xarray as xr
from zarr.codecs import ZstdCodec

path = sys.argv[1]
is_zarr = path.endswith(".zarr")
shape, chunks = (480 if is_zarr else 120, 1024, 1024), (1, 512, 512)
wave = np.sin(np.arange(1024) / 50)
noise = da.random.default_rng(1).normal(0, 0.2, shape, chunks=chunks)
# Rounded as measurements are, which lets it compress.
field = (da.round((280 + 10 * wave[:, None] * wave + noise) * 128) / 128).astype("float32")
dataset = xr.Dataset({"field": (["time", "y", "x"], field)})
if is_zarr:
    dataset.to_zarr(f"{path}.part", mode="w", encoding={"field": {"compressors": [ZstdCodec(level=3)]}})
else:
    dataset.to_netcdf(f"{path}.part", encoding={"field": {"zlib": True, "complevel": 4, "shuffle": True, "chunksizes": chunks}})
os.rename(f"{path}.part", path)
