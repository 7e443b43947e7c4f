"""Times OpenBLAS and NumPy on one thread, and prints the seconds of CPU time as JSON.

    dense.py gram|product|cholesky|eigen ORDER    one routine on square matrices
    dense.py decision STYLE ASSETS BARS           one minimum-variance decision on synthetic returns
    dense.py monthly STYLE PRICES WINDOW START    reading a file, and a decision at each month's end

The decisions shrink the covariance toward the identity (Ledoit and Wolf) and have no limits. The style
"plain" follows the formulas; "tuned" takes one product instead of two, works in place and solves by Cholesky.
"""
import ctypes
import functools
import json
import sys
import time

import numpy as np
from scipy.linalg import blas, cho_factor, cho_solve, lapack

# OpenBLAS falls back to an old kernel on a processor that it does not know, and is then several times slower.
AVX2_KERNELS = {"Haswell", "Zen"}
AVX512_KERNELS = {"SkylakeX", "Cooperlake", "SapphireRapids"}


def checked_kernel():
    """Returns the name of OpenBLAS's kernel, unless it is not the widest that the processor can run."""
    with open("/proc/self/maps") as maps:
        paths = {line.split()[-1] for line in maps if "libopenblas" in line}
    if not paths:
        sys.exit("NumPy does not use OpenBLAS: install libopenblas0-pthread")
    library = ctypes.CDLL(paths.pop())
    library.openblas_get_corename.restype = ctypes.c_char_p
    name = library.openblas_get_corename().decode()
    with open("/proc/cpuinfo") as info:
        flags = set(info.read().split())
    if "avx512vl" in flags and name not in AVX512_KERNELS:
        sys.exit(f"OpenBLAS runs its {name} kernel on a processor with AVX-512: set OPENBLAS_CORETYPE=SkylakeX")
    if "avx2" in flags and name not in AVX2_KERNELS | AVX512_KERNELS:
        sys.exit(f"OpenBLAS runs its {name} kernel on a processor with AVX2: set OPENBLAS_CORETYPE=Haswell")
    if library.openblas_get_num_threads() != 1:
        sys.exit("OpenBLAS has several threads: set OPENBLAS_NUM_THREADS=1")
    return name


def cpu_seconds(work):
    """Returns the mean CPU time of as many calls as fill half a second."""
    start = time.process_time()
    calls = 0
    while time.process_time() - start < 0.5:
        work()
        calls += 1
    return (time.process_time() - start) / calls


def market(assets, bars):
    random = np.random.default_rng(1)
    common = np.outer(random.normal(0, 0.01, bars), random.normal(1, 0.3, assets))
    return common + random.standard_normal((bars, assets)) * random.uniform(0.008, 0.025, assets)


def routine(name, order):
    x = np.asfortranarray(market(order, order))
    out = np.zeros_like(x)
    covariance = np.asfortranarray(np.cov(market(order, 2 * order).T))
    return {
        "gram": lambda: blas.dsyrk(1, x, beta=1, c=out, trans=1, overwrite_c=True),
        "product": lambda: blas.dgemm(1, x, x, beta=1, c=out, overwrite_c=True),
        "cholesky": lambda: lapack.dpotrf(covariance, lower=True, clean=False),
        "eigen": lambda: np.linalg.eigh(covariance),
    }[name]


def tuned_minimum_variance(returns):
    bars, assets = returns.shape
    centred = returns - returns.mean(axis=0)
    covariance = centred.T @ centred / bars
    squares = np.vdot(covariance, covariance)
    target = np.trace(covariance) / assets
    noise = np.mean(np.einsum("ti,ti->t", centred, centred) ** 2) - squares
    intensity = min(noise / (bars * (squares - assets * target**2)), 1)
    covariance *= 1 - intensity
    covariance.flat[:: assets + 1] += intensity * target
    weights = cho_solve(cho_factor(covariance), np.ones(assets))
    return weights / weights.sum()


def plain_minimum_variance(returns):
    bars, assets = returns.shape
    centred = returns - returns.mean(axis=0)
    sample = centred.T @ centred / bars
    target = np.trace(sample) / assets * np.eye(assets)
    squares = centred**2
    noise = np.sum(squares.T @ squares / bars - sample**2)
    intensity = min(noise / (bars * np.sum((sample - target) ** 2)), 1)
    weights = np.linalg.solve(intensity * target + (1 - intensity) * sample, np.ones(assets))
    return weights / weights.sum()


STYLES = {"plain": plain_minimum_variance, "tuned": tuned_minimum_variance}


def monthly(minimum_variance, path, window, start):
    import pandas as pd

    def work():
        prices = pd.read_csv(path, index_col=0, parse_dates=True)
        values = prices.to_numpy()
        returns = values[1:] / values[:-1] - 1
        dates = prices.index[1:]
        month_ends = np.flatnonzero((dates.month[1:] != dates.month[:-1]) & (dates[:-1] >= start))
        for last in month_ends:
            recent = returns[last + 1 - window:last + 1]
            minimum_variance(recent[:, ~np.isnan(recent).any(axis=0)])

    return work


def main(name, *args):
    kernel = checked_kernel()
    if name == "monthly":
        work = monthly(STYLES[args[0]], args[1], int(args[2]), args[3])
    elif name == "decision":
        returns = market(int(args[1]), int(args[2]))
        work = functools.partial(STYLES[args[0]], returns)
    else:
        work = routine(name, int(args[0]))
    print(json.dumps({"seconds": cpu_seconds(work), "kernel": kernel}))


if __name__ == "__main__":
    main(*sys.argv[1:])
