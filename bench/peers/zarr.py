import zarr
from epochs import whole_read


def zarr_read(path):
    return whole_read(lambda: zarr.open_group(path, mode="r")["field"][...])
