"""Serves one Python peer: requests on stdin, replies on descriptor 3."""

import json
import os
import re
import resource
import runpy
import sys
import time
import warnings
from pathlib import Path

import numpy as np

warnings.simplefilter("ignore")
peer = runpy.run_path(str(Path(__file__).parent.parent / "peers" / f"{sys.argv[1]}.py"))
contender = {}


def peak_megabytes():
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1.024e-3


def prepare(task, inputs, params, **_):
    arrays = {key: np.fromfile(spec["path"], "float32").reshape(spec["shape"]) for key, spec in inputs.items()}
    made = peer[task](**arrays, **params)
    contender["run"], contender["answer"] = made if isinstance(made, tuple) else (made, made)


def timed(repeat, **_):
    run, start = contender["run"], time.perf_counter()
    for _ in range(repeat):
        run()
    return {"ms": (time.perf_counter() - start) * 1e3 / repeat, "megabytes": peak_megabytes()}


def answer(path, **_):
    np.asarray(contender["answer"](), "float64").tofile(path)


with os.fdopen(3, "w", buffering=1) as replies:
    for line in sys.stdin:
        request = json.loads(line)
        step = {"prepare": prepare, "time": timed, "answer": answer}[request["step"]]
        print(json.dumps(step(**request) or {}), file=replies)
