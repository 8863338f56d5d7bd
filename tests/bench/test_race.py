import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bench.race import Answer, is_contradictory, score

ROOT = Path(__file__).parents[2]
PROOF, REFUTATION = Answer(True, 5, 1), Answer(True, None, 1)
NOTHING = Answer(False, None, 1)


def found(cost):
    return Answer(False, cost, 1)


@pytest.mark.parametrize(
    ("answer", "rival", "points"),
    [
        (PROOF, PROOF, 1),
        (found(5), PROOF, 0.5),
        (found(5), found(5), 1),
        (found(6), found(5), 0),
        (NOTHING, NOTHING, 0),
    ],
)
def test_score(answer, rival, points):
    assert score(answer, [answer, rival]) == points


def test_a_proof_is_contradicted_by_a_better_solution():
    assert is_contradictory([PROOF, found(4)])
    assert is_contradictory([REFUTATION, found(4)])
    assert not is_contradictory([PROOF, found(6), NOTHING])
    assert not is_contradictory([REFUTATION, NOTHING])


def test_a_folder_is_raced_and_plotted(tmp_path):
    for name in ("golomb.xml", "queens.xml"):
        shutil.copy(ROOT / "examples" / name, tmp_path)
    flags = "--ablations", "--contenders", "portfolio|no symmetry", "--time", "60"
    plot = tmp_path / "cactus.svg"
    command = [sys.executable, "-m", "bench.race", tmp_path, *flags, "--plot", plot]
    assert subprocess.check_output(command, cwd=ROOT, text=True).count("\tclosed\t") == 4
    assert "no symmetry (2)" in plot.read_text()
