import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import portfolio
from portfolio.engines import ENGINES

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def commands(page):
    """Installing is left to .ci/run."""
    return re.findall(r"portfolio-(solve|check|inspect) (.*)", "".join(blocks(page, "sh")))


@pytest.fixture
def python(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True, timeout=120
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run


def command(name):
    return "-c", f"import sys, portfolio.commands.{name} as it; sys.exit(it.main())"


@pytest.mark.parametrize("page", [x for x in PAGES if blocks(x, "python")], ids=lambda x: x.name)
def test_python_blocks_run_as_one_script(page, python, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")))
    python("page.py")


@pytest.mark.parametrize("page", [x for x in PAGES if commands(x)], ids=lambda x: x.name)
def test_commands_run(page, python):
    for name, arguments in commands(page):
        assert python(*command(name), *shlex.split(arguments))


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda x: x.name)
def test_examples_reach_an_optimum(example, python):
    assert "OPTIMAL" in python(example)


def test_the_references_are_complete(python):
    def missing(names, page):
        text = (ROOT / "docs" / page).read_text()
        return [name for name in names if not re.search(rf"`{name}\b", text)]

    flags = set(re.findall(r"--[a-z-]+", python(*command("solve"), "--help")))
    assert missing(flags - {"--help", "--version"}, "commands.md") == []
    assert missing(portfolio.__all__, "modelling.md") == []
    assert missing(ENGINES, "engines.md") == []


@pytest.mark.parametrize("page", PAGES, ids=lambda x: x.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
