"""Times a Python peer in five dimensions, and prints seconds, processor seconds and peak MB.

    peers.py keops ROWS H
    peers.py sklearn ROWS H TOLERANCE QUERIES

scikit-learn is timed at QUERIES of its own rows, and that part is scaled up to all of them.
"""

import resource
import sys
import time

import numpy as np


def timed(work):
    wall, processor = time.perf_counter(), time.process_time()
    work()
    return np.array([time.perf_counter() - wall, time.process_time() - processor])


def keops(x, h):
    from pykeops.numpy import LazyTensor

    y = np.random.default_rng(2).normal(size=x.shape)

    def work():
        squares = ((LazyTensor(y[:, None, :] / h) - LazyTensor(x[None, :, :] / h)) ** 2).sum(-1)
        return (-squares / 2).exp().sum(axis=1)

    work()  # The first call compiles.
    return min((timed(work) for _ in range(7)), key=lambda times: times[0])


def sklearn(x, h, tolerance, queries):
    from sklearn.neighbors import KernelDensity

    estimate = KernelDensity(bandwidth=h, rtol=tolerance)
    fitting = timed(lambda: estimate.fit(x))
    return fitting + timed(lambda: estimate.score_samples(x[: int(queries)])) * len(x) / queries


if __name__ == "__main__":
    rows, *settings = map(float, sys.argv[2:])
    sample = np.random.default_rng(1).normal(size=(int(rows), 5))
    times = {"keops": keops, "sklearn": sklearn}[sys.argv[1]](sample, *settings)
    print(*times, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
