import dask.array as da


def lazy_mean(height, width, chunk):
    def run():
        array = da.ones((height, width), chunks=chunk) * da.arange(float(height), chunks=chunk)[:, None]
        return (array * array[::-1, ::-1]).mean().compute()

    return run
