"""Scores rows with scikit-learn's isolation forest: isolation.py ROWS SAMPLE SCORES."""

import sys

import numpy as np
from sklearn.ensemble import IsolationForest

rows, sample, scores = sys.argv[1:]
x = np.fromfile(sample).reshape((int(rows), -1), order="F")
(-IsolationForest(random_state=1).fit(x).score_samples(x)).tofile(scores)
