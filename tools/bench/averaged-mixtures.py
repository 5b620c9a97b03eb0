"""The log density of averaged normal mixtures, a simple and strong baseline.

Usage: averaged-mixtures.py ROWS COLUMNS INPUT OUTPUT
INPUT holds doubles column by column: ROWS training rows, then the test rows. OUTPUT gets a log
density for each test row.
"""

import sys

import numpy as np
from scipy.special import logsumexp
from sklearn.mixture import GaussianMixture

SIZES = [1, 2, 3, 4, 6, 8, 12, 17, 24, 35, 50, 70]
FITS = 16
SHARE = 0.7


def fit(z, size, seed):
    """A mixture fitted to a random share of the rows, and its score on the rest."""
    rows = np.random.default_rng(seed).permutation(len(z))
    cut = int(SHARE * len(z))
    mixture = GaussianMixture(size, reg_covar=1e-5, random_state=seed).fit(z[rows[:cut]])
    return mixture, mixture.score(z[rows[cut:]])


def choose_size(z):
    scores = []
    for size in SIZES:
        if size * 10 > len(z) or (len(scores) > 3 and np.argmax(scores) < len(scores) - 3):
            break
        scores.append(fit(z, size, 0)[1])
    return SIZES[np.argmax(scores)]


def main(rows, columns, source, target):
    x, rows = np.fromfile(source).reshape(int(columns), -1).T, int(rows)
    lower, centre, upper = np.quantile(x[:rows], [0.25, 0.5, 0.75], axis=0)
    scaled = (x - centre) / (upper - lower)
    z = np.arcsinh(scaled)
    log_slopes = -np.log((upper - lower) * np.hypot(1, scaled[rows:])).sum(axis=1)
    size = choose_size(z[:rows])
    fits = [fit(z[:rows], size, seed)[0].score_samples(z[rows:]) for seed in range(1, FITS + 1)]
    (logsumexp(fits, axis=0) - np.log(FITS) + log_slopes).tofile(target)


main(*sys.argv[1:])
