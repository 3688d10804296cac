import bottleneck


def reduction(cube, op, axes):
    # It takes one axis, so space is made one.
    flat = cube.reshape(len(cube), -1)
    return lambda: getattr(bottleneck, f"nan{op}")(flat, axis=0 if axes == [0] else 1)


def rank(values):
    return lambda: bottleneck.nanrankdata(values, axis=0)


def rolling_mean(cube, window):
    return lambda: bottleneck.move_mean(cube, window, min_count=1, axis=0)
