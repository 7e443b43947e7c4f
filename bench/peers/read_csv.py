#!/usr/bin/env python3
"""Times pandas and Ballast on one CSV file of 500 assets, in one run, and prints JSON.

    python3 bench/peers/read_csv.py [BALLAST] [--rows N] [--decimals N]

pandas is timed inside this process, after its import. Ballast is timed as a whole `ballast data`
process, which also hashes the file and looks for splits and stale prices.
"""
import argparse
import json
import os
import subprocess
import sys
import tempfile
import time

import numpy as np
import pandas as pd

ASSETS, REPEATS = 500, 5


def write_prices(path, rows, decimals):
    moves = 1 + 0.02 * (np.random.default_rng(1).random((rows, ASSETS)) - 0.5)
    dates = pd.date_range("1900-01-01", periods=rows, name="date")
    prices = pd.DataFrame(100 * moves.cumprod(axis=0), dates, [f"A{i:03d}" for i in range(ASSETS)])
    prices.to_csv(path, float_format=None if decimals is None else f"%.{decimals}f")


def time_pandas(path):
    wall, cpu = time.perf_counter(), time.process_time()
    pd.read_csv(path, index_col=0, parse_dates=True)
    return time.perf_counter() - wall, time.process_time() - cpu


# A child starts with its parent's peak memory, so a small process launches the command.
LAUNCHER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
use = resource.getrusage(resource.RUSAGE_CHILDREN)
print(json.dumps([time.perf_counter() - start, use.ru_utime + use.ru_stime, use.ru_maxrss]))
"""


def time_ballast(command, path):
    return json.loads(subprocess.check_output([sys.executable, "-c", LAUNCHER, command, "data", path, "--json"]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ballast", nargs="?", help="the built command; without it only pandas is timed")
    parser.add_argument("--rows", type=int, default=5000)
    parser.add_argument("--decimals", type=int, help="default: full precision")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "prices.csv")
        write_prices(path, args.rows, args.decimals)
        result = {"assets": ASSETS, "rows": args.rows, "file_mb": os.path.getsize(path) / 1e6,
                  "numbers_mb": 8 * ASSETS * args.rows / 1e6}
        seconds, cpu = map(min, zip(*(time_pandas(path) for _ in range(REPEATS))))
        result["pandas"] = {"version": pd.__version__, "seconds": seconds, "cpu_seconds": cpu}
        if args.ballast:
            seconds, cpu, peaks = zip(*(time_ballast(args.ballast, path) for _ in range(REPEATS)))
            peak_bytes = max(peaks) * (1 if sys.platform == "darwin" else 1024)
            result["ballast"] = {"seconds": min(seconds), "cpu_seconds": min(cpu), "peak_mb": peak_bytes / 1e6}
    print(json.dumps(result, indent=2))


if __name__ == "__main__":
    main()
