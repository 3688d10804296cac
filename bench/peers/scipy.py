import numpy as np
from scipy.stats import rankdata


def rank(values):
    policy = "omit" if np.isnan(values).any() else "propagate"
    return lambda: rankdata(values, axis=0, nan_policy=policy)
