"""Times a Python peer's estimate on a grid of ks's size, for the samples of binned.R.

    binned-peers.py kdepy|finufft ROWS COLUMNS

It prints seconds, processor seconds, peak MB, and the largest error over the peak.
"""

import resource
import sys

import numpy as np

from peers import timed

GRID_SIZES = {1: 401, 2: 151, 3: 51}

# In standard deviations of the kernel, and their inverse. Both leave out less than 1e-8.
MARGIN = 6.2
HIGHEST_FREQUENCY = 6.2


def kdepy(z, _):
    from KDEpy import FFTKDE

    d = z.shape[1]
    size = (GRID_SIZES[d],) * d if d > 1 else GRID_SIZES[d]
    points, values = FFTKDE(bw=1.0).fit(z).evaluate(size)
    return points.reshape(len(values), d), values


def finufft(z, points):
    import finufft as library

    n, d = z.shape
    ends = [(min(a.min(), b.min()), max(a.max(), b.max())) for a, b in zip(z.T, points.T)]
    steps = [2 * np.pi / (upper - lower + MARGIN) for lower, upper in ends]
    modes = tuple(2 * int(HIGHEST_FREQUENCY / step) + 2 for step in steps)

    def angles(rows):
        return [(column - sum(end) / 2) * step for column, end, step in zip(rows.T, ends, steps)]

    spread, read = (getattr(library, f"nufft{d}d{kind}") for kind in (1, 2))
    spectrum = spread(*angles(z), np.full(n, 1 / n, complex), modes, eps=1e-7)
    for axis, (count, step) in enumerate(zip(modes, steps)):
        factors = np.exp(-((np.arange(count) - count // 2) * step) ** 2 / 2) * step / (2 * np.pi)
        spectrum *= factors.reshape([-1 if k == axis else 1 for k in range(d)])
    return points, read(*angles(points), spectrum, eps=1e-7).real


def estimate(peer, x, variance):
    """Both peers need a spherical kernel, so the result is in its units."""
    d = x.shape[1]
    whitening = np.linalg.inv(np.linalg.cholesky(variance))
    reach = 3.7 * np.sqrt(variance[0, 0])
    axes = [np.linspace(v.min() - reach, v.max() + reach, GRID_SIZES[d]) for v in x.T]
    grid = np.stack([axis.ravel() for axis in np.meshgrid(*axes)])
    z = (whitening @ x.T).T
    return z, *peer(z, (whitening @ grid).T)


def error(z, points, values):
    at = np.r_[np.argsort(values)[-40:], np.linspace(0, len(values) - 1, 20).astype(int)]
    exact = np.array([np.exp(-((z - point) ** 2).sum(1) / 2).mean() for point in points[at]])
    exact /= (2 * np.pi) ** (z.shape[1] / 2)
    return np.abs(values[at] - exact).max() / exact.max()


if __name__ == "__main__":
    peer = {"kdepy": kdepy, "finufft": finufft}[sys.argv[1]]
    rows, columns = int(float(sys.argv[2])), int(sys.argv[3])
    shape = (np.eye(columns) + 1) / 2
    x = (np.linalg.cholesky(shape) @ np.random.default_rng(1).normal(size=(columns, rows))).T
    variance = shape * (4 / (columns + 2) / rows) ** (2 / (columns + 4))
    worst = error(*estimate(peer, x, variance))
    runs = []
    while len(runs) < 7 and sum(run[0] for run in runs) < 5:
        runs.append(timed(lambda: estimate(peer, x, variance)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(*min(runs, key=lambda times: times[0]), peak, worst)
