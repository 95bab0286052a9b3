"""The time and the peak memory of a whole process, on one thread."""

import json
import os
import subprocess
import sys
from typing import NamedTuple

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A child's peak memory starts at its parent's, so a bare interpreter starts it.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, _, used = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
print()
print(time.perf_counter() - start, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


class Spent(NamedTuple):
    seconds: float
    bytes: int
    printed: str


def measure(command, folder=None, **environment):
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    variables = os.environ | ONE_THREAD | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    done = subprocess.run(launch, cwd=folder, env=variables, capture_output=True, text=True)
    done.check_returncode()
    printed, _, figures = done.stdout.rstrip().rpartition("\n")
    return Spent(float(figures.split()[0]), int(figures.split()[1]), printed + done.stderr)


def run_case(case, folder, settings=(), threads=1, **environment):
    """What `morphfem run` spent, and its summary."""
    command = [sys.executable, "-m", "fem", "run", case, "--no-report", "--out", folder]
    command += [f"--threads={threads}", *(f"--set={setting}" for setting in settings)]
    spent = measure(command, **environment)
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    if summary["status"] != "finished":
        raise RuntimeError(spent.printed)
    return spent, summary


def seconds_by_task(spent, summary):
    """Start-up is all that comes before and after the run; the rest is what no task claims."""
    timings = summary["timings"]
    named = {
        "start-up": spent.seconds - summary["seconds"] + timings["setup"],
        "assembly": timings["assembly"],
        "factorisation": timings["factorization"],
        "substitution": timings["substitution"],
        "output": timings["results"] + timings["output"],
    }
    return named | {"rest": spent.seconds - sum(named.values())}


def split(spent, summary):
    """Those seconds, and the part of the solve spent outside the linear solver's two tasks."""
    tasks = seconds_by_task(spent, summary)
    solve = spent.seconds - tasks["start-up"]
    outside = 1 - (tasks["factorisation"] + tasks["substitution"]) / solve
    shares = f"{outside:.0%} outside the solver, {1 - tasks['factorisation'] / solve:.0%}"
    return (
        ", ".join(f"{task} {t:.2f}" for task, t in tasks.items()) + f"; {shares} with substitution"
    )
