"""What the peers share."""

import numpy as np


def epoch(batches):
    """A contender from a function that gives one epoch's batches. Its twin is in epochs.js."""

    def run():
        for _ in batches():
            pass

    def answer():
        prints = []
        for batch in batches():
            rows = np.asarray(batch, "float64").reshape(len(batch), -1)
            prints.append(rows @ (np.arange(rows.shape[1]) % 13 + 1.0))
        return np.sort(np.concatenate(prints))

    return run, answer


def shuffled(count, size):
    order = np.random.default_rng(1).permutation(count)
    return (order[start : start + size] for start in range(0, count, size))


def starts(length, size, stride):
    return range(0, length - size + 1, stride)


def labeled(values, dims):
    import xarray as xr

    return xr.DataArray(values, dims=dims, coords={dim: np.arange(float(size)) for dim, size in zip(dims, values.shape)})


def whole_read(read):
    """A contender whose answer is every 101st value of a large array."""
    return read, lambda: read().ravel()[::101]
