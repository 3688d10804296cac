import numbagg
import numpy as np


def reduction(cube, op, axes):
    options = {"ddof": 0} if op == "std" else {}
    return lambda: getattr(numbagg, f"nan{op}")(cube, axis=tuple(axes), **options)


def rolling_mean(cube, window):
    return lambda: numbagg.move_mean(cube, window=window, min_count=1, axis=0)


def group_mean(cube):
    months = np.arange(len(cube)) % 12
    return lambda: np.moveaxis(numbagg.group_nanmean(cube, months, axis=0, num_labels=12), -1, 0)
