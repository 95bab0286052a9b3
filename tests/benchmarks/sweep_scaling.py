"""Times one sweep of 40 designs with one job and with two, as whole processes.

Run it on a quiet machine: python tests/benchmarks/sweep_scaling.py
For short designs of unequal size, add: --case hemisphere --vary n=21:60:40
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def timed(case, vary, jobs):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "fem", "sweep", case, "--vary", vary, "--out", folder]
        began = time.perf_counter()
        subprocess.run([*command, "--jobs", str(jobs)], check=True, capture_output=True)
        return time.perf_counter() - began, Path(folder, "sweep.csv").read_text(encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", default="tape-fold")
    parser.add_argument("--vary", default="thickness=0.1:0.14:40")
    arguments = parser.parse_args()
    timed("tape-fold", "element_size=8", 1)  # compiles the kernels
    (one, table), (two, again) = (timed(arguments.case, arguments.vary, jobs) for jobs in (1, 2))
    print(f"{table.count(chr(10)) - 1} designs: one job {one:.1f} s, two jobs {two:.1f} s")
    print(f"{one / two:.2f} × faster; the tables {'are the same' if table == again else 'differ'}")
