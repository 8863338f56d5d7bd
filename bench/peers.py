"""Runs the other solvers. They need `java`, and `pip install pycsp3 cpmpy ortools`."""

import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

# pycsp3 reads the arguments when imported, and tries to compile a model at exit.
_CP_SAT = """
import os, sys
path, seconds = sys.argv[1], float(sys.argv[2])
sys.argv = ["-nocompile"]
import cpmpy
from cpmpy.tools.xcsp3 import _load_xcsp3, _parse_xcsp3
solver = cpmpy.SolverLookup.get("ortools", _load_xcsp3(_parse_xcsp3(path)))
solver.solve(
    time_limit=seconds, num_workers=1, cp_model_presolve=False, linearization_level=0,
    symmetry_level=0,
)
inner = solver.ort_solver
print("effort", inner.num_branches, inner.num_conflicts, inner.wall_time, flush=True)
os._exit(0)
"""


_CP_SAT_RACE = """
import os, sys
path, seconds = sys.argv[1], float(sys.argv[2])
sys.argv = ["-nocompile"]
import cpmpy
from cpmpy.tools.xcsp3 import _load_xcsp3, _parse_xcsp3
model = _load_xcsp3(_parse_xcsp3(path))
solver = cpmpy.SolverLookup.get("ortools", model)
if solver.solve(time_limit=seconds, num_workers=8) and model.has_objective():
    print("o", solver.objective_value())
status = solver.status().exitstatus.name
print("s", {"OPTIMAL": "OPTIMUM FOUND", "FEASIBLE": "SATISFIABLE"}.get(status, status))
print("seconds", solver.ort_solver.wall_time, flush=True)
os._exit(0)
"""


def ace_command(path: Path, seconds: float) -> list[str]:
    package = find_spec("pycsp3")
    if package is None or package.origin is None:
        sys.exit("ACE comes with pycsp3: pip install pycsp3")
    jar = next(Path(package.origin).parent.glob("solvers/ace/*.jar"))
    return ["java", "-jar", str(jar), str(path), f"-t={seconds:.0f}s", "-npc"]


def cp_sat_command(path: Path, seconds: float) -> list[str]:
    """Eight workers. It prints the seconds of its search alone, without CPMpy's translation."""
    if find_spec("cpmpy") is None or find_spec("ortools") is None:
        sys.exit("CP-SAT needs: pip install pycsp3 cpmpy ortools")
    return [sys.executable, "-c", _CP_SAT_RACE, str(path), str(seconds)]


class Effort(NamedTuple):
    decisions: float
    conflicts: float
    seconds: float


def ace(path: Path, seconds: float) -> Effort:
    """Its conflicts are what it calls wrong decisions, and its time leaves out loading."""
    log = _output(ace_command(path, seconds), path.parent)
    wrong = re.findall(r"WRONG DECISIONS +([\d,]+) +\(([\d,.]+) wrg/s", log)
    if not wrong:
        sys.exit(f"ACE printed no rate:\n{log[-500:]}")
    conflicts, rate = (float(text.replace(",", "")) for text in wrong[-1])
    return Effort(float("nan"), conflicts, conflicts / rate)


def cp_sat(path: Path, seconds: float) -> Effort:
    """One worker, with presolve, linear relaxation and symmetry off."""
    log = _output([sys.executable, "-c", _CP_SAT, str(path), str(seconds)], path.parent)
    effort = re.search(r"^effort (.*)", log, re.MULTILINE)
    if effort is None:
        sys.exit(f"CP-SAT failed:\n{log[-500:]}")
    return Effort(*map(float, effort[1].split()))


def _output(command: list[str], folder: Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder, check=False)
    return re.sub(r"\x1b\[[0-9;]*m", "", done.stdout + done.stderr)
