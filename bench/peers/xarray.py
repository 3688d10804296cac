import numpy as np
import xarray as xr
from epochs import epoch, labeled, shuffled, starts


def stencil_epoch(fields, size, batch):
    dataset = labeled(fields, ["field", "y", "x"]).assign_coords(field=list("abcde")).to_dataset("field")

    def batches():
        array = dataset.to_dataarray()
        whole = array.notnull().all("variable").rolling(y=size, x=size).sum() == size * size
        rows, columns = np.nonzero(whole.values)
        view = array.drop_vars(["y", "x"]).rolling(y=size, x=size).construct(y="dy", x="dx")
        view = view.transpose("y", "x", "variable", "dy", "dx")
        for i in shuffled(len(rows), batch):
            yield view.isel(y=xr.Variable("sample", rows[i]), x=xr.Variable("sample", columns[i])).values

    return epoch(batches)


def overlap_add(outputs, length, stride):
    bands, size = outputs.shape[1:3]
    corners = [(y, x) for y in starts(length, size, stride) for x in starts(length, size, stride)]

    def run():
        total = labeled(np.zeros((bands, length, length), "float32"), ["band", "y", "x"])
        count = labeled(np.zeros((length, length), "float32"), ["y", "x"])
        for patch, (y, x) in zip(outputs, corners):
            place = {"y": slice(y, y + size - 1), "x": slice(x, x + size - 1)}
            total.loc[place] += patch
            count.loc[place] += 1
        return total / count

    return run


def concat_patches(pieces):
    whole = labeled(pieces, ["sample", "y", "x"]).drop_vars("sample")
    separate = [piece.copy() for piece in whole]
    return lambda: xr.concat(separate, "sample")


def stack_transposed(cube):
    array = labeled(cube, ["time", "y", "x"])
    return lambda: array.transpose("x", "y", "time").stack(cell=["x", "y"]).values


def vectorize(a, b):
    arrays = [labeled(values, ["time", "y", "x"]) for values in (a, b)]

    def correlation(x, y):
        x, y = x - x.mean(), y - y.mean()
        return x @ y / np.sqrt((x @ x) * (y @ y))

    return lambda: xr.apply_ufunc(correlation, *arrays, input_core_dims=[["time"], ["time"]], vectorize=True)


def small_call(grid, op):
    array = labeled(grid, ["y", "x"])
    return {"isel": lambda: array.isel(y=3), "sel": lambda: array.sel(y=3), "add": lambda: array + array}[op]
