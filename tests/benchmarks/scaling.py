"""The parts of speed.py that need no peer: start-up, an element's cost, and growth with size."""

import sys
import tempfile
import timeit
from pathlib import Path

from process import measure, run_case, split

import fem
from fem.solve.analysis import Analysis
from fem.threads import allowing

HERE = Path(__file__).resolve().parent


def start():
    bare = [sys.executable, "-c", "import numpy, scipy.linalg, numba"]
    with tempfile.TemporaryDirectory() as name:
        out, cache = Path(name, "out"), str(Path(name, "cache"))
        runs = [(measure(bare), run_case("slit-plate", out, ["n=1"])[0]) for _ in range(7)]
        cold, _ = run_case("trailing-edge", out, ["substrate=shell"], NUMBA_CACHE_DIR=cache)
    imports, tiny = (min(spent.seconds for spent in column) for column in zip(*runs, strict=True))
    helped = min(measure([sys.executable, "-m", "fem", "--help"]).seconds for _ in range(3))
    print(
        f"\nbare import {imports:.2f} s; a tiny model {tiny:.2f} s, {tiny / imports:.2f} times that"
    )
    print(f"--help {helped:.2f} s; a first run, which compiles, {cold.seconds:.0f} s")


def elements():
    """Strains, forces, tangent and the assembled matrix, on a deformed hemisphere."""
    print()
    for n in (32, 64, 128):
        analysis = Analysis(fem.read("hemisphere", n=n), threads=1)
        next(frame for frame in analysis.frames() if frame.step)
        turns = [[_assembly_seconds(analysis._context, t) for t in (1, 2)] for _ in range(30)]
        one, two = (min(column) * 1e6 / n**2 for column in zip(*turns, strict=True))
        print(
            f"a shell of {n} × {n}: {one:.2f} µs, and {one / two:.2f} times as fast on two threads"
        )


def _assembly_seconds(context, threads):
    system, point = context.system, context.course.latest.point
    with allowing(threads):
        return min(
            timeit.repeat(lambda: system.tangent(system.linearise(point)), number=1, repeat=5)
        )


def length():
    print()
    costs = []
    _solved("long_boom.py", "length=200")  # compiles contact's kernels
    for metres in (0.4, 4):
        spent, summary = _solved("long_boom.py", f"length={1000 * metres}")
        solving = sum(t for task, t in summary["timings"].items() if task != "setup")
        costs.append((solving / summary["iterations"], spent.bytes))
        each = f"{1e3 * costs[-1][0]:.1f} ms an iteration, {spent.bytes / 1e6:.0f} MB"
        print(f"a boom of {metres} m, {summary['dofs']:,} unknowns: {each}")
        print(f"  {split(spent, summary)}")
    print(
        "ratios: time {:.1f}, memory {:.1f}".format(*(b / a for a, b in zip(*costs, strict=True)))
    )


def million():
    spent, summary = _solved("wide_plate.py", "n=410")
    print(f"\na plate of {summary['dofs']:,} unknowns: {summary['factorizations']} factorisations,")
    print(f"{spent.seconds:.0f} s ({split(spent, summary)}), {spent.bytes / 1e9:.1f} GB")
    sags = [
        s["results"]["max_displacement"] for s in (summary, _solved("wide_plate.py", "n=40")[1])
    ]
    print("it sags by {:.4f}, and on a 40 × 40 mesh by {:.4f}".format(*sags))


def _solved(case, setting):
    with tempfile.TemporaryDirectory() as folder:
        return run_case(HERE / case, Path(folder), [setting])
