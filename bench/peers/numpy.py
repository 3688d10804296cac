import numpy as np
from epochs import epoch, shuffled, starts
from numpy.lib.stride_tricks import sliding_window_view


def windows(image, size):
    """Indexed by row and column, so that one fancy index gives a packed batch."""
    return np.moveaxis(sliding_window_view(image, (size, size), axis=(1, 2)), 0, 2)


def patch_epoch(image, size, stride, batch):
    view = windows(image, size)[::stride, ::stride]
    rows, columns = view.shape[:2]
    return epoch(lambda: (view[i // columns, i % columns] for i in shuffled(rows * columns, batch)))


def stencil_epoch(fields, size, batch):
    def batches():
        bad = np.isnan(fields).any(0)
        for axis in (0, 1):
            shifts = np.moveaxis(sliding_window_view(bad, size, axis=axis), -1, 0)
            bad = np.logical_or.reduce(list(shifts))
        rows, columns = np.nonzero(~bad)
        view = windows(fields, size)
        return (view[rows[i], columns[i]] for i in shuffled(len(rows), batch))

    return epoch(batches)


def overlap_add(outputs, length, stride):
    bands, size = outputs.shape[1:3]
    corners = [(y, x) for y in starts(length, size, stride) for x in starts(length, size, stride)]

    def run():
        total, count = np.zeros((bands, length, length), "float32"), np.zeros((length, length), "float32")
        for patch, (y, x) in zip(outputs, corners):
            total[:, y : y + size, x : x + size] += patch
            count[y : y + size, x : x + size] += 1
        total /= count
        return total

    return run


def reduction(cube, op, axes):
    function = np.fmin.reduce if op == "min" else getattr(np, f"nan{op}")
    return lambda: function(cube, axis=tuple(axes))


def concat_patches(pieces):
    separate = [piece[None].copy() for piece in pieces]
    return lambda: np.concatenate(separate)


def stack_transposed(cube):
    return lambda: cube.transpose(0, 2, 1).reshape(len(cube), -1)
