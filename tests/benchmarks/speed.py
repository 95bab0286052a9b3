"""morphfem beside CalculiX and Kratos: the same meshes, whole processes, one thread each.

    python tests/benchmarks/speed.py [peers] [accuracy] [start] [elements] [length] [million]

With no names, all but `million` run. The peers are no dependencies of morphfem: install Debian's
calculix-ccx, and give `--kratos` a Python that has KratosStructuralMechanicsApplication and
KratosLinearSolversApplication.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import peer_calculix
import problems
import scaling
from process import measure, run_case, split

MESHES = [("hemisphere", 32), ("slit-plate", 10), ("hemisphere", 64), ("slit-plate", 20)]
LADDERS = {"hemisphere": (8, 12, 16, 20, 24, 32, 48, 64), "slit-plate": (2, 3, 4, 6, 8, 10, 20)}
KRATOS_SOLVERS = {"hemisphere": (48, "amgcl"), "slit-plate": (10, "skyline_lu_factorization")}
"""The quickest up to this n. Beyond it, that is sparse LU."""
REPEATED_BELOW = 8.0
"""Seconds. A shorter run is made five times, and the best counts."""


class Row(NamedTuple):
    error: float
    factorizations: int
    seconds: float
    bytes: int
    split: str = ""


def ours(case, n, folder, fast="0"):
    spent, summary = run_case(case, folder / "out", [f"n={n}"], MORPHFEM_FAST=fast)
    error = problems.error(case, summary["results"])
    return Row(error, summary["factorizations"], spent.seconds, spent.bytes, split(spent, summary))


def ours_fast(case, n, folder):
    return ours(case, n, folder, fast="1")


def calculix(case, n, folder, quadratic=False):
    problem = problems.describe(case, n, quadratic)
    (folder / "peer.inp").write_text(peer_calculix.deck(problem))
    spent = measure(["ccx", "peer"], folder)
    return _row(case, spent, peer_calculix.answer(problem, folder, spent.printed))


def calculix_s8r(case, n, folder):
    return calculix(case, n, folder, quadratic=True)


def kratos(case, n, folder):
    (folder / "peer.json").write_text(json.dumps(problems.describe(case, n)))
    script = Path(__file__).resolve().with_name("peer_kratos.py")
    largest, name = KRATOS_SOLVERS[case]
    solver = json.dumps(
        {"solver_type": name if n <= largest else "LinearSolversApplication.sparse_lu"}
    )
    spent = measure([ARGUMENTS.kratos, script, "peer.json", solver], folder)
    lines = [line for line in spent.printed.splitlines() if line.startswith('[{"')]
    return _row(case, spent, json.loads(lines[0]) if lines else None)


def _row(case, spent, answer):
    return answer and Row(problems.error(case, answer[0]), answer[1], spent.seconds, spent.bytes)


def best(codes, case, n):
    """Each code's best row, or None if it does not finish. They take turns, to share any lull."""
    rows = {name: [] for name in codes}
    for _ in range(5):
        for name, code in codes.items():
            if all(row and row.seconds < REPEATED_BELOW for row in rows[name]):
                with tempfile.TemporaryDirectory() as folder:
                    rows[name].append(code(case, n, Path(folder)))
    return {
        k: min(own, key=lambda row: row.seconds) if all(own) else None for k, own in rows.items()
    }


@cache
def installed_peers():
    imports = [ARGUMENTS.kratos, "-c", "import KratosMultiphysics.StructuralMechanicsApplication"]
    found = {
        ("CalculiX S4", calculix): shutil.which("ccx"),
        ("Kratos", kratos): not subprocess.run(imports, capture_output=True).returncode,
    }
    for (name, _), present in found.items():
        if not present:
            print(f"{name} is not installed, and is left out")
    return dict(peer for peer, present in found.items() if present)


def show(title, rows):
    """Each time as a multiple of the last row's."""
    print(f"\n{title:30}{'error':>8}{'factors':>9}{'seconds':>9}{'MB':>6}{'ratio':>7}")
    for name, row in rows.items():
        if row is None:
            print(f"  {name:28}did not get there")
            continue
        ratio = row.seconds / [*rows.values()][-1].seconds
        figures = f"{row.error:8.2%}{row.factorizations:9}{row.seconds:9.2f}{row.bytes / 1e6:6.0f}"
        print(f"  {name:28}{figures}{ratio:7.2f}   {row.split}".rstrip(), flush=True)


def peers():
    codes = installed_peers() | ({"morphfem[fast]": ours_fast} if find_spec("cvxopt") else {})
    for case, n in MESHES:
        show(f"{case}, n = {n}", best(codes | {"morphfem": ours}, case, n))


def accuracy():
    """The first mesh of a ladder that is within 1 %, with CalculiX's best element."""
    codes = dict(installed_peers())
    if codes.pop("CalculiX S4", None):
        codes["CalculiX S8R"] = calculix_s8r
    for case, ladder in LADDERS.items():
        rows = {}
        for name, code in (codes | {"morphfem": ours}).items():
            tries = ((n, best({name: code}, case, n)[name]) for n in ladder)
            n, row = next(((n, row) for n, row in tries if row and row.error <= 0.01), ("-", None))
            rows[f"{name}, n = {n}"] = row
        show(f"{case} to 1 %", rows)


PARTS = {
    part.__name__: part
    for part in (peers, accuracy, scaling.start, scaling.elements, scaling.length, scaling.million)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--kratos", default=sys.executable, metavar="PYTHON")
    ARGUMENTS = parser.parse_args()
    if unknown := set(ARGUMENTS.parts) - set(PARTS):
        parser.error(f"there is no part called {unknown.pop()}")
    best({"morphfem": ours}, "slit-plate", 1)  # warms the caches
    for name in ARGUMENTS.parts or [name for name in PARTS if name != "million"]:
        PARTS[name]()
