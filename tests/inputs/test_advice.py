"""Each piece of advice in an error message is followed once, and must lead to the answer that the user wanted."""

import ast
import json
import re
import shlex
import sys
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.stats
import sympy
from flint import arb, arb_mat
from known import ROOT

import mdmp_exact as mdmp
from mdmp_exact.cli.main import main
from mdmp_exact.inputs.saved_results import read_results
from mdmp_exact.solver.finite import float_lp

MARKOV = (0, Fraction(1, 2))
BLOCKS = Path(__file__).with_name("advice.txt").read_text(encoding="utf-8").split("\n? ")[1:]


def prepare(block, is_followed):
    """Write the files of a block, and give its commands and its answer."""
    text = re.sub(r"(?s)«(.*?)→(.*?)»", r"\2" if is_followed else r"\1", block.partition("\n")[2])
    marked = dict(re.findall(r"(?m)^([$=]) (.*)", text))
    problem, *files = re.split(r"(?m)^--- (\S+)\n", re.sub(r"(?m)^[$=] .*\n?", "", text))
    for name, content in zip(files[::2], files[1::2], strict=True):
        Path(name).write_text(content.encode().decode("unicode_escape"))
    given = set(re.findall(r"(?m)^#?(\w+) =", problem))
    has_samples = "d.csv" in files and "marginals" not in given
    defaults = {
        'support = { x = "0..4" }': not given & {"support", "events"},
        'objective = "P(x >= 2)"': not given & {"objective", "events"},
        "moments = { x = 1 }": not (has_samples or given & {"moments", "moments_from", "marginals", "events"}),
        'moments_from = { samples = "d.csv" }': has_samples and "moments_from" not in given,
        "order = 1": has_samples and "order" not in given,
    }
    Path("p.toml").write_text("\n".join([*filter(defaults.get, defaults), problem]), encoding="utf-8")
    return list(map(shlex.split, marked.get("$", "solve p.toml").split("; "))), marked.get("=", "0 1/2").split()


def refusal(mdmp_command, block):
    commands, _ = prepare(block, False)
    status, output, errors = [mdmp_command(*command) for command in commands][-1]
    assert status != 0, output
    return output + errors


@pytest.mark.parametrize("block", BLOCKS, ids=lambda block: block.partition("\n")[0][:40])
def test_advice_on_files_and_commands(mdmp_command, block):
    assert block.partition("\n")[0] in refusal(mdmp_command, block)
    (*commands, last), answer = prepare(block, True)
    assert all(mdmp_command(*command)[0] == 0 for command in commands)
    status, output, errors = mdmp_command(*last, *["--json"] * (answer != ["done"]))
    assert status == 0, errors
    if answer == ["feasible"]:
        assert json.loads(output)["status"] == "feasible"
    elif answer != ["done"]:
        found = [Fraction(json.loads(output)[side]["bound"]) for side in ("lower", "upper")]
        assert found == pytest.approx(list(map(Fraction, answer)), abs=1e-9)


def problem(**keys):
    facts = {} if "moments_from" in keys else {"moments": {"x": 1}}
    return mdmp.Problem(**{"support": {"x": "0..4"}, "objective": "x >= 2"} | facts | keys)


def solved(**keys):
    return mdmp.solve(problem(**keys))


def sampled(samples, **keys):
    return solved(moments_from={"samples": samples, **keys}, order=1)


def crossed(name):
    table = pd.crosstab([pd.Series([0, 2], name="x"), pd.Series([0, 1], name="y")], pd.Series([1, 1], name=name))
    return solved(support=PLANE | {"z": "0..1"}, marginals={"x, y, z": table}).upper.exact == Fraction(1, 2)


def workbook(*sheets):
    book = openpyxl.Workbook()
    for k, values in enumerate(sheets):
        for value in ["x", *values]:
            (book.worksheets[k] if k < len(book.worksheets) else book.create_sheet()).append([value])
    book.save("d.xlsx")
    return "d.xlsx"


def without_workbooks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "python_calamine", None)
        return sampled(workbook([0, 2]))


def saved(given):
    return mdmp.solve(mdmp.Problem(**given.to_dict()).at(t=2))


def stopped_batch(is_run_again):
    prepare("\n", True)
    main(["batch", "p.toml", "--out", "r.jsonl"])
    Path("r.jsonl").write_text(Path("r.jsonl").read_text()[:50])
    if is_run_again:
        main(["batch", "p.toml", "--out", "r.jsonl"])
    (line,) = read_results("r.jsonl")
    return [Fraction(line[side]["exact"]) for side in ("lower", "upper")] == list(MARKOV)


def without_glpk(solver):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(float_lp, "has_simplex", lambda: False)
        return stepped(problem(), solver=solver)


def stepped(given, **keys):
    return mdmp.three_steps(given, "monomial", side="upper", **keys).value == pytest.approx(0.5)


def nearly_singular(radius):
    return arb_mat([[1, 1], [1, arb(1, radius) + arb(2) ** -20]])


def exported_conflict(digits):
    conflict = problem(objective="x", moments={"x": 4, "sqrt(2)*x": ["4*sqrt(2) + 1e-12", "inf"]})
    mdmp.export(conflict, "p.vipr", to="vipr", digits=digits)
    return "RTP infeas" in Path("p.vipr").read_text()


x, y, t = sympy.symbols("x y t")
TAIL, REAL, PLANE = [0, 0, 1, 1, 1], {"x": "real 0..4"}, {"x": "0..4", "y": "0..4"}
LONG_SHAPE = {"support": {"x": "0..6000"}, "shape": {"x": "decreasing"}, "objective": "x"}
DECIDED = {"objective": "x >= t", "decide": {"goal": "minimize", "t": "1..2"}}
WITH_CODE = {"objective": lambda x: x >= 2, "parameters": {"t": [1, 2]}, "moments": {"x": "t"}}
CALLS = {
    "write it as text, or in SymPy": (
        lambda: solved(support=REAL, objective=lambda x: x >= 2),
        lambda: solved(support=REAL, objective=x >= 2),
    ),
    "write the expression as text, or in SymPy": (
        lambda: solved(define={"far": lambda x: x >= 2}, objective="far"),
        lambda: solved(define={"far": x >= 2}, objective="far"),
    ),
    "write each function as an expression, not as values": (
        lambda: solved(**LONG_SHAPE, moments=[(lambda x: x, 1)]),
        lambda: solved(**LONG_SHAPE, moments=[("x", 1)]).upper.exact == 1,
    ),
    "points; use an expression": (
        lambda: solved(support={"x": "0..4000", "y": "0..4000"}, objective=lambda x, y: x >= 2),
        lambda: solved(support={"x": "0..4000", "y": "0..4000"}),
    ),
    "values; use a range": (
        lambda: solved(support={"x": np.arange(10**7 + 1)}),
        lambda: solved(support={"x": range(10**7 + 1)}),
    ),
    "name the function's parameters after the variables": (
        lambda: solved(support=PLANE, objective=lambda other, x: x >= 2),
        lambda: solved(support=PLANE, objective=lambda y, x: x >= 2),
    ),
    "write Eq(x, 0) or Ne(x, 0)": (
        lambda: solved(objective=x == 2),
        lambda: solved(objective=sympy.Eq(x, 2)),
    ),
    "give an Interval that holds it, and the rest as where": (
        lambda: solved(support={"x": sympy.Interval(0, 1) | sympy.Interval(2, 4)}),
        lambda: solved(support={"x": sympy.Interval(0, 4)}, where="x <= 1 or x >= 2"),
    ),
    "write it as an expression in a string": (
        lambda: solved(objective="x", moments={"x": mpmath.euler}),
        lambda: solved(objective="x", moments={"x": "1/sqrt(3)"}).upper.bound == pytest.approx(3**-0.5),
    ),
    "give its ends as an interval [low, high]": (
        lambda: solved(moments={"x": arb(0.75, 0.25)}),
        lambda: solved(moments={"x": [0.5, 1]}),
    ),
    "give it as a number of days or of seconds": (
        lambda: sampled([timedelta(0), timedelta(2)]),
        lambda: sampled([0, timedelta(2).days]),
    ),
    "; name them x and y": (
        lambda: solved(support=PLANE, objective=pd.DataFrame([TAIL] * 5).rename_axis(index="y", columns="z")),
        lambda: solved(support=PLANE, objective=pd.DataFrame([TAIL] * 5).rename_axis(index="y", columns="x")),
    ),
    "name the levels of its index and its columns x, y and z": (lambda: crossed("w"), lambda: crossed("z")),
    "to go by position, pass its .to_numpy()": (
        lambda: solved(objective=pd.Series(TAIL, pd.Index(range(5, 10), name="x"))),
        lambda: solved(objective=pd.Series(TAIL, pd.Index(range(5, 10), name="x")).to_numpy()),
    ),
    "are not known here; state them under [moments]": (
        lambda: solved(moments_from={"latent": {"a": scipy.stats.arcsine(0, 2)}, "values": {"x": "a"}}, order=1),
        lambda: solved(moments={"x": scipy.stats.arcsine(0, 2).mean()}),
    ),
    "type the value, or save the workbook": (
        lambda: sampled(workbook([0, "=1+1"])),
        lambda: sampled(workbook([0, 2])),
    ),
    "choose one, as in sheet = ": (
        lambda: sampled(workbook([0, 2], [3])),
        lambda: sampled(workbook([0, 2], [3]), sheet="Sheet"),
    ),
    "or save the sheet as CSV": (
        without_workbooks,
        lambda: Path("d.csv").write_text("x\n0\n2\n") and sampled("d.csv"),
    ),
    "write each of its keys as text": (
        lambda: saved(problem(objective="x >= t", parameters={"t": [2, 3]}, moments={(1,): 1})),
        lambda: saved(problem(objective="x >= t", parameters={"t": [2, 3]}, moments={"x": 1})),
    ),
    "cannot be saved; fix them with at()": (
        lambda: problem(**WITH_CODE).to_dict(),
        lambda: solved(**problem(**WITH_CODE).at(t=1).to_dict()),
    ),
    "From Python, use problem.at(t=VALUE)": (
        lambda: solved(objective="x >= t", parameters={"t": [2, 3]}),
        lambda: mdmp.solve(problem(objective="x >= t", parameters={"t": [2, 3]}).at(t=2)),
    ),
    "name a side that was solved": (
        lambda: mdmp.solve(problem(), side="upper").formula("lower"),
        lambda: str(mdmp.solve(problem(), side="upper").formula("upper").expression) == "E[x]/2",
    ),
    "give from 1 to": (
        lambda: mdmp.envelope(problem(), "x", at=[]),
        lambda: list(mdmp.to_frame(mdmp.envelope(problem(), "x", at=[1]))["lower"]) == [0.5],
    ),
    "if a batch was stopped, run it again": (lambda: stopped_batch(False), lambda: stopped_batch(True)),
    "raise the digits": (lambda: exported_conflict(1), lambda: exported_conflict(60)),
    "leave out mass, and divide the facts by it": (
        lambda: stepped(problem(mass=2, moments={"x": 2})),
        lambda: stepped(problem()),
    ),
    'choose the solver "interior"': (lambda: without_glpk("simplex"), lambda: without_glpk("interior")),
    "give SymPy polynomials, not text": (
        lambda: mdmp.Family.from_polynomials("mine", ["1", "x"]),
        lambda: len(mdmp.compare(problem(), [mdmp.Family.from_polynomials("mine", [sympy.S.One, x])]).trials) == 2,
    ),
    "give one or more bases, each with a name of its own": (
        lambda: mdmp.compare(problem(), ["monomial", "monomial"]),
        lambda: len(mdmp.compare(problem(), ["monomial"]).trials) == 2,
    ),
    "give it under [parameters] instead": (
        lambda: mdmp.solve(problem(**DECIDED)).formula("upper"),
        lambda: solved(objective="x >= t", parameters={"t": 2}),
    ),
    "fix the decision under [parameters]": (
        lambda: solved(**DECIDED, claims={"upper": "1/2"}),
        lambda: solved(objective="x >= t", parameters={"t": 2}, claims={"upper": "1/2"}),
    ),
    "give them at most ": (
        lambda: solved(objective="var(t*x)", decide={"goal": "minimize", "t": "real 1..2"}),
        lambda: solved(objective="var(t*x)", decide={"goal": "minimize", "t": "1..2 step 0.5"}).upper.exact == 3,
    ),
    "use that of verify(result)": (
        lambda: replace(solved().upper, _certificate=None).sensitivity,  # As an earlier release pickled it.
        lambda: mdmp.verify(solved()).upper.sensitivity == {"x": Fraction(1, 2)},
    ),
    "give it with more precision": (
        lambda: mdmp.condition_number(nearly_singular(1e-3)),
        lambda: mdmp.condition_number(nearly_singular(1e-40)) == pytest.approx((2 + 2**-20) ** 2 * 2**20),
    ),
}


def error_of(call):
    with pytest.raises(mdmp.InputError) as error:
        call()
    return str(error.value)


@pytest.mark.parametrize("advice", CALLS)
def test_advice_on_python_calls(advice, tmp_path, monkeypatch):
    """A followed call gives Markov's bounds, or tells whether it gave another known answer."""
    monkeypatch.chdir(tmp_path)
    refused, followed = CALLS[advice]
    assert advice in error_of(refused)
    assert (answer := followed()) is True or (answer.lower.exact, answer.upper.exact) == MARKOV


VERBS = (
    "add|ask|choose|clear|compare|delete|fix|give|leave|name|pass|put|raise|rename|run|save|set|share|start|state|type|"
    "use|write"
)


def test_no_error_has_advice_that_is_not_followed_here(mdmp_command):
    given = set()
    for path in (ROOT / "mdmp_exact").rglob("*.py"):
        for statement in (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Raise)):
            texts = [node.value for node in ast.walk(statement) if isinstance(getattr(node, "value", None), str)]
            given.update(re.findall(rf"(?m)(?:^|[;.,] (?:or )?)((?i:{VERBS}) .{{3,30}})", "\n".join(texts)))
    messages = "\n".join(refusal(mdmp_command, block) for block in BLOCKS)
    messages += "\n".join(error_of(call) for call, _ in CALLS.values())
    assert len(given) > 50
    # A lost cluster stops a batch, and the advice for a stopped batch is followed above.
    assert {advice for advice in given if advice not in messages} == {"run the batch again to go on"}
