"""Clusters a sample with a Python peer.

Usage: cluster-peers.py METHOD K ROWS INPUT OUTPUT
INPUT holds doubles column by column. OUTPUT gets the seconds taken, then a label for each row.
Noise goes to the cluster of its nearest labelled row, after the clock has stopped.
"""

import sys
import time

import numpy as np
from scipy.spatial import cKDTree


def plscan(x, k):
    from fast_plscan import PLSCAN

    return PLSCAN()


def hdbscan(x, k):
    from sklearn.cluster import HDBSCAN

    return HDBSCAN(min_cluster_size=max(5, int(len(x) ** 0.5 / 2)), copy=True)


def genie(x, k):
    from genieclust import Genie

    return Genie(n_clusters=k)


def main(method, k, rows, source, target):
    x = np.ascontiguousarray(np.fromfile(source).reshape(-1, int(rows)).T)
    model = {"plscan": plscan, "hdbscan": hdbscan, "genie": genie}[method](x, int(k))
    started = time.perf_counter()
    labels = np.array(model.fit_predict(x))
    seconds = time.perf_counter() - started
    noise = labels < 0
    if noise.any() and not noise.all():
        labels[noise] = labels[~noise][cKDTree(x[~noise]).query(x[noise])[1]]
    np.concatenate([[seconds], labels]).astype(float).tofile(target)


main(*sys.argv[1:])
