import flox
import numpy as np


def group_mean(cube):
    months, time_last = np.arange(len(cube)) % 12, np.moveaxis(cube, 0, -1)
    return lambda: np.moveaxis(flox.groupby_reduce(time_last, months, func="nanmean")[0], -1, 0)
