"""XCSP 2, DIMACS, and files as people save them."""

import bz2
import codecs
import gzip
import lzma
from itertools import product

import pytest

import portfolio
from portfolio import InputError, UnsupportedError
from tests.in_process import all_solutions, optimum


def old_instance(constraint, presentation=""):
    return f"""<instance><presentation format="XCSP 2.1" {presentation}/>
<domains><domain name="D">1..3</domain></domains>
<variables>{"".join(f'<variable name="{name}" domain="D"/>' for name in "abc")}</variables>
<relations><relation name="R" arity="2" semantics="conflicts">1 1|2
3|</relation></relations>
<predicates><predicate name="P"><parameters>int X int Y int K</parameters>
<expression><functional>gt(abs(sub(X,Y)),K)</functional></expression></predicate></predicates>
<constraints>
{constraint}
</constraints></instance>"""


def use(reference, scope, parameters=""):
    inner = f"<parameters>{parameters}</parameters>" if parameters else ""
    return f'<constraint name="C" scope="{scope}" reference="{reference}">{inner}</constraint>'


OLD_FORMS = [
    (use("R", "b a"), lambda a, b, c: (b, a) not in ((1, 1), (2, 3))),
    (use("P", "a c", "a c 1"), lambda a, b, c: abs(a - c) > 1),
    (use("global:allDifferent", "a b"), lambda a, b, c: a != b),
    (use("Global:ALLDIFFERENT", "a b", "[a b 2]"), lambda a, b, c: len({a, b, 2}) == 3),
    (use("global:weightedsum", "a b", "[{2 a}{-1 b}]<ge/>3"), lambda a, b, c: 2 * a - b >= 3),
    (use("global:weightedSum", "a", "[{/var a /coef 2}] <eq/> 4"), lambda a, b, c: a == 2),
    (
        use("global:element", "a b c", "a [ b 3 ] c"),
        lambda a, b, c: a < 3 and (b, 3)[a - 1] == c,
    ),
    (
        use("global:cumulative", "a b c", "[ { a 2 <nil/> 1 } { b <nil/> c 1 } ] 1"),
        lambda a, b, c: c <= b or a + 2 <= b or c <= a,
    ),
]


@pytest.mark.parametrize(("constraint", "meaning"), OLD_FORMS)
def test_xcsp2(solutions_of, constraint, meaning):
    expected = {values for values in product((1, 2, 3), repeat=3) if meaning(*values)}
    assert solutions_of(old_instance(constraint)) == expected


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        (old_instance("", 'type="WCSP"'), UnsupportedError, "line 1: a weighted problem"),
        (old_instance("", 'type="QCSP"'), UnsupportedError, "line 1: a quantified problem"),
        (old_instance("").replace("conflicts", "soft"), UnsupportedError, "line 4: a weighted"),
        (old_instance(use("global:among", "a")), UnsupportedError, "line 9: .*global:among"),
        (old_instance(use("R", "a z")), InputError, "line 9: the variable 'z' is not declared"),
        (old_instance(use("Q", "a")), InputError, "line 9: .*'Q' is not declared"),
        (old_instance("").replace("3|", "3|1|"), InputError, "line 5: the tuple '1' does not"),
        ("p edge 2 1\ne 1 3\n", InputError, "line 2: vertex '3' is not in 1..2"),
        ("c\ne 1 2\n", InputError, "line 2: an edge comes before"),
        ("p edge 3 3\ne 1 2\n", InputError, "line 1: 3 edges are announced"),
        ("p cnf 3 1\n1 2 0\n", UnsupportedError, "line 1: the DIMACS format 'cnf'"),
        ("n = 4;\nd = [1,2];\n", InputError, r"line 1: .*\.dzn"),
        ("from pycsp3 import *\n", InputError, "line 1: .*Python program"),
        ("<html/>", InputError, "line 1: expected an <instance>"),
        (" \n", InputError, "empty"),
        (b"\x7fELF\0\0\0\1", InputError, "binary"),
        (lzma.compress(old_instance("").encode())[:-30], InputError, "xz archive is cut off"),
        (gzip.compress(old_instance("").encode())[:-30], InputError, "gzip archive is cut off"),
        (old_instance("")[:-30], InputError, "may be cut off"),
    ],
)
def test_refusals(load, text, error, message):
    with pytest.raises(InputError, match=message) as caught:
        load(text)
    assert type(caught.value) is error


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.xml: cannot be read"):
        portfolio.read(tmp_path / "absent.xml")


PENTAGON = "c five\np {} 6 8\ne 1 2\ne 2 1\ne 2 3\ne 3 4\ne 4 5\ne 5 1\ne 5 1\ne 6 6\n"


@pytest.mark.parametrize("word", ["edge", "edges", "col"])
def test_dimacs(load, solutions_of, caplog, word):
    assert optimum(load(PENTAGON.format(word)), ["sfc-sym"]) == 3
    assert "1 self-loops, the first on vertex 6" in caplog.text
    assert len(solutions_of(PENTAGON.format(word), colors=3)) == 30 * 3
    assert not solutions_of(PENTAGON.format(word), colors=2)


SAMPLE = """<?xml version="1.0" encoding="UTF-8"?>
<!-- déjà vu -->
<instance format="XCSP3" type="CSP">
<variables><array id="x" size="[2]"> 0..2 </array></variables>
<constraints><extension><list> x[] </list><supports> (0,1)
(2,
2) </supports></extension></constraints>
</instance>
"""
SAVES = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "latin-1": lambda text: text.encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines first": lambda text: b"\n \n" + text.encode(),
    "xz": lambda text: lzma.compress(text.encode()),
    "lzma": lambda text: lzma.compress(text.encode(), lzma.FORMAT_ALONE),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
}


@pytest.mark.parametrize("save", SAVES)
def test_files_as_people_save_them(solutions_of, save):
    assert solutions_of(SAVES[save](SAMPLE), name="misleading.col.gz") == {(0, 1), (2, 2)}
    graph = SAVES[save]("c déjà vu\np edge 2 1\ne 1 2\n")
    assert solutions_of(graph, name="misleading.xml") == {(1, 2), (2, 1)}


def test_a_predicate_nested_ten_thousand_deep(load):
    total = "add(1," * 10_000 + "A" + ")" * 10_000
    model = load(f"""<instance><presentation format="XCSP 2.1"/>
      <domains><domain name="D">0..9</domain></domains>
      <variables><variable name="x" domain="D"/><variable name="y" domain="D"/></variables>
      <predicates><predicate name="P"><parameters>int A int B</parameters>
        <expression><functional>eq({total},B)</functional></expression></predicate></predicates>
      <constraints>
        <constraint name="c" scope="x" reference="P"><parameters>x 10003</parameters></constraint>
        <constraint name="d" scope="y" reference="P"><parameters>y 10007</parameters></constraint>
      </constraints></instance>""")
    assert [solution[:2] for solution in all_solutions(model, "mac")] == [(3, 7)]
