"""Coq must accept the known bound by each rule, and reject one that is tighter. Its statement must be the problem."""

import contextlib
import math
import os
import random
import re
from fractions import Fraction as F

import pytest
import random_lines
import random_spaces
from coq_runs import Coq, coqc, exported, needs_coq, proof_of, statement_of
from flint import fmpq
from known import EXPECTED, ROOT, case
from random_formulas import formula
from random_quantities import random_quantity

import mdmp_exact as mdmp
from mdmp_exact.api.problem import meaning_of
from mdmp_exact.cli.main import main
from mdmp_exact.exports.coq.writing import LIBRARY, Theorem, library_text
from mdmp_exact.trusted.claims import read_proof
from mdmp_exact.trusted.core.numbers import precision
from mdmp_exact.trusted.real.evaluate import ends

SEEDS = int(os.environ.get("MDMP_SEEDS", 2))
CHECK = "Check bound.main : claim. Print Assumptions bound.main."
FORTY = [f"a{k}" for k in range(40)]
SUM = " + ".join(FORTY)
HINGES = " + ".join(f"max(x - {k}, 0)" for k in range(1, 16))  # So many that the certificate has the rule Corners.


def keys(objective, support, moments=None, **more):
    return {"objective": objective, "support": support, "moments": moments or {}, **more}


# The words that a proof must have, with a problem, a side, and its bound by a closed form or a publication.
KNOWN = {
    "Split Resolve Square Combine": (mdmp.example("cantelli"), "upper", F(1, 5)),
    "Gap": (keys("P(x > 3.5)", {"x": "0..inf"}, {"E[x]": 1}), "upper", F(1, 4)),
    "Cut": (keys("P(x >= 2)", {"x": [0, 1, 5, 9]}, {"E[x]": 1}), "upper", F(1, 5)),
    "Fix": (mdmp.example("frechet"), "lower", F(3, 10)),
    "Outside": (keys("P(x >= 2)", {"x": "real 0..inf"}, {"E[x]": 1}, where="x <= 1 or x >= 4"), "upper", F(1, 4)),
    "Greatest": (keys("E[max(x, y, 1)]", dict.fromkeys("xy", "real 0..inf"), {"x": 2, "y": 3}), "lower", F(3)),
    "Bernstein Chart Substitute": (case("box-counts-three"), "upper", F(77, 384)),
    "Bernstein Cut": (mdmp.example("scarf"), "upper", (math.sqrt(2) - 1) / 2),
    "ResolveQuotient has_values": (keys("E[1/(1 + x)]", {"x": "real 0..inf"}, {"E[x]": 4}), "lower", F(1, 5)),
    "Split Resolve": (keys(HINGES, {"x": "real 0..20"}, {"E[x]": 6.5}), "lower", F(18)),
    "Floor": (keys("E[floor(x)]", {"x": "real 0..3"}, {"E[x]": 1.5}), "upper", F(3, 2)),
    "Visit": (case("table-trial"), "lower", F(EXPECTED["table-trial"]["lower"])),
    "Sweep": (keys(f"P({SUM} >= 3)", dict.fromkeys(FORTY, "0..1"), dict.fromkeys(FORTY, 0.02)), "upper", F(4, 15)),
    "Separate": (
        keys(f"E[max({SUM} - 40, 0)]", dict.fromkeys(FORTY, "real 0..2"), dict.fromkeys(FORTY, 1)),
        "upper",
        F(20),
    ),
    "Cases": (mdmp.example("cantelli"), "lower", F(0)),
    "Within": (keys("P(x >= 4)", {"x": "real 0..inf"}, {"E[x]": [0.5, 2]}), "upper", F(1, 2)),
    "Dual": (keys("P(x >= 4)", {"x": "0..9"}, {"E[x]": 30}, mass=[5, 20]), "upper", F(15, 2)),
    "by_confining": (keys("x^3", {"x": "real 0..inf"}, {"x": 1, "x^2": 1}), "upper", F(1)),
    "ratio_lower": (keys("P(b | a)", {"a": "0..1", "b": "0..1"}, {"P(a)": 0.4, "P(b)": 0.8}), "lower", F(1, 2)),
    "ratio_upper": (keys("P(b | a)", {"a": "0..1", "b": "0..1"}, {"P(a)": 0.4, "P(b)": 0.8}), "upper", F(1)),
    "variance_upper": (mdmp.example("bhatia-davis"), "upper", F(3, 16)),
    "variance_lower": (keys("var(x)", {"x": "0..4"}, {"E[x]": [1.25, 1.5]}), "lower", F(3, 16)),
    "root_upper": (keys("sd(x)", {"x": "real 0..1"}, {"E[x]": 0.5}), "upper", F(1, 2)),
    "quantile_lower": (keys("quantile(x, 0.5)", {"x": "0..10"}, {"E[x]": 8}), "lower", F(6)),
    "quantile_upper": (keys("quantile(x, 0.9)", {"x": "0..100"}, {"E[x]": 2}), "upper", F(19)),
    "Exp": (keys("E[exp(x)]", {"x": "0..2"}, {"E[x]": 1}), "upper", (1 + math.exp(2)) / 2),
    "Ln has_values": (keys("E[log(x)]", {"x": "1..3"}, {"E[x]": 2}), "lower", math.log(3) / 2),
    "Sin": (keys("E[sin(x)]", {"x": "0..3"}, {"E[x]": 1.5}), "upper", (math.sin(1) + math.sin(2)) / 2),
    "Within Exp": (keys("P(x >= 3)", {"x": "0..5"}, {"E[exp(x)]": 2}), "upper", 1 / (math.exp(3) - 1)),
    "Within Visit": (keys("P(x >= 3)", {"x": "0..5"}, {"exp(x)": ["-inf", 3]}), "upper", 2 / (math.exp(3) - 1)),
    "Within mean_upper": (keys("x", {"x": "0..5"}, {"x": ["sqrt(2)", 3]}), "upper", F(3)),
    "Within Split": (keys("P(x >= 4)", {"x": "0..inf"}, {"E[x]": "sqrt(2)"}), "upper", math.sqrt(2) / 4),
}


@pytest.fixture(scope="module")
def coq(tmp_path_factory):
    return Coq(tmp_path_factory.mktemp("coq"))


def number(text):
    """Read a numeral of the statement or of the proof."""
    top, _, bottom = text.strip("()").replace("#", "/").partition(" / ")
    return F(int(top, 0), int(bottom or "1", 0)) if "." not in top else F(top)


def bound_line(text, side):
    pattern = r"-> ([^>\n]*) <= v\." if side == "lower" else r"-> v <= ([^>\n]*)\."
    return re.search(rf"Definition {side}_bound := .*{pattern}\n", text)


def tightened(text, side, places=60, moves_dual=True):
    """Move the bound in by 1e-60 wherever it stands. If a mean's dual moves with it, it is the tree that must fail."""
    line, lemma = bound_line(text, side), re.search(rf"Lemma {side}_bound_holds.*?Qed\.", text, re.DOTALL)[0]
    bound = number(line[1]) + F(1 if side == "lower" else -1, 10**places)
    old, new = re.escape(line[1].replace("/", "#")), f"({bound.numerator} # {bound.denominator})"

    def moved(dual):
        multipliers = re.sub(r"%nat, ([^;]*)\)", lambda y: f"%nat, {number(y[1]) * 10**places})", dual[2])
        more = f"(0%nat, {int(dual[1], 0)}){'; ' * bool(multipliers)}{multipliers}"
        return f"(bound [Dual {int(dual[1], 0) * 10**places} [{more}]%Z"

    tight, count = re.subn(rf"(_{side} (?:the_problem .*?)?)(?<!\S)(?:\({old}\)|{old})(?=[ )])", rf"\1{new}", lemma)
    assert count
    if moves_dual and "(mean_" in tight:
        tight = re.sub(r"\(bound \[Dual (\w+) \[(.*?)\](?:%Z)?", moved, tight)
    stated = (
        line[0][: line.start(1) - line.start()] + new[1:-1].replace("#", "/") + line[0][line.end(1) - line.start() :]
    )
    return text[: text.index(lemma)].replace(line[0], stated) + tight


@needs_coq
@pytest.mark.parametrize("words", KNOWN)
def test_each_rule_proves_the_known_bound_and_no_tighter_one(words, coq):
    problem, side, known = KNOWN[words]
    text = exported(problem, coq.folder, side=side)
    assert all(re.search(rf"\b{word}", proof_of(text)) for word in words.split())
    stated = number(bound_line(text, side)[1])
    assert stated == known if isinstance(known, F) else stated == pytest.approx(known, rel=1e-13)
    assert f"{side}_reached" in statement_of(text)
    assert coq.run(text) == ""
    has_room = "Module Enclosures" in text  # There, a bound that is tighter by 1e-60 is still true.
    for how in [(60, False), (12, True)] if has_room else [(60, True)]:
        assert '"true = true" while it is expected' in coq.run(tightened(text, side, *how))


@needs_coq
@pytest.mark.parametrize(
    ("problem", "libraries"),
    [
        (mdmp.example("two-moments"), []),
        (keys("E[exp(x) + sqrt(y)]", {"x": "0..3", "y": "0..3"}, {"x": 1, "x*y": 2}), ["Bignums", "Interval"]),
    ],
)
def test_a_whole_file_needs_only_the_axioms_of_the_libraries_that_it_names(problem, libraries, tmp_path):
    text = exported(problem, tmp_path)
    note = re.search(r"Note: it needs.*", text)[0]
    for name in ("Bignums", "Interval"):
        assert (name in note) == (name in libraries) == bool(re.search(rf"(From|Require) {name}", text))
    assert re.search(r"Theorem main : claim\.\nProof\. .* Qed\.\n$", text)
    done = coqc(tmp_path, "bound", text)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    copy = f"Require bound.\n{text[: text.index('(** * The lemmas *)')]}Set Printing Width 9999.\n"
    assert coqc(tmp_path, "other", copy.replace("_bound := forall", "_bound := 0 = 1 /\\ forall") + CHECK).returncode
    done = coqc(tmp_path, "check", copy + CHECK)
    assert (done.returncode, done.stderr) == (0, "")
    axioms = set(re.findall(r"^([\w.']+) :", done.stdout.split("Axioms:")[1], re.MULTILINE))
    modules = {"ClassicalDedekindReals", "FunctionalExtensionality", "Classical_Prop"}
    modules |= {"Uint63", "PrimInt63", "Sint63"} if libraries else set()
    assert axioms
    assert {axiom.split(".")[0] for axiom in axioms} <= modules


def test_many_hinges_reach_the_export_as_the_rule_corners():
    problem, side, _ = KNOWN["Split Resolve"]
    assert mdmp.solve(mdmp.Problem(**problem), side=side).certificate[side]["tree"]["steps"] == [{"rule": "corners"}]


@needs_coq
def test_a_visit_may_follow_a_factor(coq):
    """On whole numbers, x^2 - x is nonnegative. So E[x^2] >= E[x], which the values 0 and 1 attain."""
    problem = mdmp.Problem(**keys("x^2", {"x": "-2..3"}, {"x": 0.5}))
    data = mdmp.solve(problem, side="lower").certificate
    steps = [{"rule": "factor", "root": "1", "factors": ["1*x0^2 + -1*x0"]}, {"rule": "visit"}]
    data["lower"] |= {"dual": {"x": "1"}, "tree": {"steps": steps}}
    assert mdmp.verify(data).lower.exact == F(1, 2)
    text = Theorem(meaning_of(problem, None)).file(read_proof(data), []).text
    assert "Resume" in proof_of(text)
    assert coq.run(text) == ""
    assert '"true = true" while it is expected' in coq.run(tightened(text, "lower"))


def test_the_library_assumes_nothing():
    for part in ("words", "concentration", "computed", *LIBRARY):
        code = re.sub(r"\(\*.*?\*\)", "", library_text(part), flags=re.DOTALL)
        assert not re.search(r"\b(Admitted|admit|give_up|Axioms?|Parameters?|Conjecture|Unset|native_compute)\b", code)


@needs_coq
def test_facts_that_conflict_and_facts_that_fit(coq):
    conflict = exported(keys("x", {"x": "real 0..inf"}, {"x": 2, "x^2": 3}), coq.folder)
    assert "Definition infeasible := forall E, fits E -> False." in conflict
    assert coq.run(conflict) == ""
    assert coq.run(re.sub(r"(\^ 2\)|\(V 0\)\)) 3\b", r"\1 4", conflict)) != ""
    fitting = exported({"support": {"x": "real 0..inf"}, "moments": {"x": 2, "x^2": 5}}, coq.folder)
    assert "Definition feasible := is_law_on support fitting_law /\\ fits (under fitting_law)." in fitting
    assert coq.run(fitting) == ""


@needs_coq
@pytest.mark.parametrize(("old", "new"), [("(4 # 5, ", "(3 # 5, "), ("[2])", "[3])"), ("[-1 # 2])", "[])")])
def test_a_law_that_does_not_fit_is_rejected(old, new, coq):
    text = exported(mdmp.example("cantelli"), coq.folder, side="upper")
    assert old in text
    assert "law_fits" in coq.run(text.replace(old, new))


@needs_coq
def test_names_and_labels_do_no_harm(coq):
    """Every word of Coq's grammar and of the statement is tried as a name."""
    words = set(re.findall(r"[A-Za-z]\w*", library_text("words") + library_text("concentration")))
    words |= set(re.findall(r"[A-Za-z]\w*", statement_of(exported(mdmp.example("bhatia-davis"), coq.folder))))
    words |= {
        "fun",
        "match",
        "end",
        "Type",
        "mod",
        "Qed",
        "Admitted",
        "main",
        "the_problem",
        "map",
        "seq",
        "False",
        "S",
        "O",
        "_",
    }
    names = sorted(words - {"and", "or", "not", "if", "else", "xor", "implies", "iff", "in"} | {"μ", "é", "变量"})
    label = 'a *) Axiom no : False. (* " b'
    problem = keys(
        f"P(E + R + fun >= 2 and kind == '{label}')",
        dict.fromkeys(names, "0..1") | {"kind": [label, "(*"]},
        {"P(E)": 0.1, "P(R)": 0.1, "P(fun)": 0.1},
        name="*) Abort.",
    )
    text = exported(problem, coq.folder, side="upper")
    assert number(bound_line(text, "upper")[1]) == F(3, 20)
    assert "(E' w + R' w + fun' w >=? 2)" in text
    assert "Definition μ (w : outcome)" in text
    assert "Axiom" not in re.sub(r"\(\*.*?\*\)", "", statement_of(text))
    assert coq.run(text) == ""


SAMPLE = """
Lemma sample e values low high : has_ends (put (coordinates values) e) (Some low, Some high) = true ->
  (num low <= eval e (atom values) <= num high)%R.
Proof. intros [L H]%both_true. apply (is_at_least_ok _ _ (atom [])) in L, H.
  rewrite un_ok, num_opp in H. rewrite coordinates_ok in *. simpl in H. lra. Qed.
Import Statement. Open Scope R_scope. Open Scope conditions.
"""


def sampled(text, problem, points, error=0):
    """Claim that each function, as the statement writes it, has our value at each point."""
    meaning, statement = meaning_of(problem, None), statement_of(text)
    written = re.findall(r"E \(fun w => (.*)\) (?:v\b|-?[\d.]+|\([-\d /.]+\))", re.sub(r" \(\*.*\*\)", "", statement))
    functions = [*(fact.function for fact in meaning.facts), meaning.objective]
    data = [f"(function_of (nth {k} (facts the_problem) (Is (C 0) 0)))" for k in range(len(meaning.facts))]
    triples = list(zip(written, functions, [*data, "objective0"], strict=True))
    if where := re.search(r"\n  \((.*)\) <> 0\]", statement):
        triples.append((where[1], meaning.support.where, "(guard_of the_problem)"))
    claims = []
    for words, function, expression in triples:
        for point in points:
            with precision(200):
                (value,) = function.at([tuple(fmpq(x.numerator, x.denominator) for x in point)])
            room = fmpq(1, 10**30) * ("Module Enclosures" in text)
            low, high = (
                f"({end.p} # {end.q})" for end in (ends(value)[0] - room + error, ends(value)[1] + room + error)
            )
            values = "[" + "; ".join(f"{x.numerator} # {x.denominator}" for x in point) + "]%Q"
            claims.append(f"Goal num {low} <= (fun w => {words}) (atom {values}) <= num {high}.")
            claims.append(f"Proof. exact (sample {expression} {values} {low} {high} computed). Qed.")
    return proof_of(text).split("\nLemma ")[0] + SAMPLE + "\n".join(claims)


EXACT = [
    *("x - (y - 1) - -x*y", "-x^2 + (-x)^3", "x/(1 + y^2)/2", "2/3*x - 0.125*y", "(y + 9)^-2", "binomial(x, 3)"),
    *("x < y", "x <= y", "x > y", "x >= y", "x == y", "x != y", "-1 < x <= y < 2", "not x", "x and y", "x or y"),
    *("x > 0 and y > 0 or x < -1", "(x > 0 or y > 0) and x < 1", "x xor y", "x implies y", "x iff y"),
    *("2*(x and y) - (x or y)*3", "(x and y)^2", "x if y > 0 else -y", "y != 0 and x/y > 1", "min(x, y, 1)"),
    *("max(x, -y)", "abs(x - 1)", "sign(x)", "floor(x/2)", "ceil(y)", "x % 2", "-x % (3/2)", "gap^2", "long*y"),
]
SMOOTH = [
    *(
        "exp(-x)",
        "log(3 + y)",
        "sin(x*y)",
        "cos(pi*x)",
        "sqrt(x + 2)",
        "(x + 2)^1.5",
        "0.9^x",
        "e^x",
        "pi^y",
        "(x + 2)^0.3",
        "(y + 3)^x",
        "tanh(y)",
        "atan(x)",
    ),
    *("log10(3 + x)", "max(exp(x), 2)", "1/(1 + exp(y))", "tan(x/2)"),
]


@needs_coq
@pytest.mark.parametrize("functions", [EXACT, SMOOTH])
def test_the_statement_has_our_functions(functions, coq):
    definitions = {"gap": "x - y", "long": " + ".join(f"abs(x - {k}*y)" for k in range(30))}
    support = {"x": "-2..2 step 1/2", "y": [-2, F(-1, 3), 0, 1, F(5, 2)]}
    moments = {f"E[{text}]": [-10000, 10000] for text in functions}
    problem = mdmp.Problem(**keys("gap + 1", support, moments, define=definitions, where="x + y < 4 or x == y"))
    text = exported(problem, coq.folder, side="lower")
    points = [(F(0), F(0)), (F(1), F(1)), (F(-3, 2), F(-1, 3)), (F(2), F(5, 2)), (F(1, 2), F(-2)), (F(0), F(1))]
    assert coq.run(text) == ""
    assert coq.run(text, sampled(text, problem, points)) == ""
    assert "has_ends" in coq.run(text, sampled(text, problem, points[:1], error=fmpq(1, 10**20)))


@needs_coq
@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_statement_has_our_random_functions(seed, coq):
    rng = random.Random(seed)
    moments, support = {}, dict.fromkeys("xy", "-3..3")
    while len(moments) < 8:
        more = {f"E[x + ({formula(rng, 3)[0]})]": [-(10**30), 10**30]}
        with contextlib.suppress(mdmp.InputError):  # It may divide by 0, or have no word in Coq.
            exported(keys("x", support, more), coq.folder, side="lower")
            moments |= more
    problem = mdmp.Problem(**keys("x", support, moments))
    points = [(F(rng.randint(-3, 3)), F(rng.randint(-3, 3))) for _ in range(4)]
    text = exported(problem, coq.folder, side="lower")
    assert coq.run(text, sampled(text, problem, points)) == ""


def test_the_statement_has_each_kind_of_axis_and_of_fact(tmp_path):
    support = {"n": "0..3", "h": "1..2 step 1/3", "k": [-1, 0.5, 4], "u": "real 0..inf", "z": "real"}
    moments = {"E[n + h + k]": [2, 5], "E[u]": ["-inf", 0.25], "E[z^2]": "1/3"}
    assert statement_of(exported(keys("u", support, moments), tmp_path, side="lower")).split("\n")[8:19] == [
        "Definition support (w : outcome) := all [",
        "  whole (n w) /\\ 0 <= n w <= 3;",
        "  (exists k' : Z, h w = 1 + 1 / 3 * IZR k') /\\ 1 <= h w <= 2;",
        "  In (k w) [-1; 0.5; 4] /\\ -1 <= k w <= 4;",
        "  0 <= u w;",
        "  True (* z w is any real number *)].",
        "Definition fits (E : means) := linear E /\\ lives_on support E /\\ all [",
        "  E (fun w => 1) 1;",
        "  exists v, E (fun w => n w + h w + k w) v /\\ 2 <= v <= 5;",
        "  exists v, E (fun w => u w) v /\\ v <= 0.25;",
        "  E (fun w => z w ^ 2) (1 / 3)].",
    ]


@needs_coq
def test_a_list_of_points_and_a_table_of_values(coq):
    problem = {"support": [(0, 0), (1, 2), (3, 1)], "moments": {"x": 1}, "objective": lambda x, y: 5 * (y == 2) + x}
    text = exported(problem, coq.folder)
    assert [number(bound_line(text, side)[1]) for side in ("lower", "upper")] == [1, 6]
    assert coq.run(text) == ""


@needs_coq
def test_irrational_moments_stand_in_the_statement_as_narrow_ranges(coq):
    source = {"latent": {"z": "poisson(1)"}, "values": {"x": "min(z, 4)"}}
    problem = mdmp.Problem(objective="var(x == 0)", support={"x": "0..4"}, order=2, moments_from=source)
    assert mdmp.export(problem, coq.folder / "ranges.v", to="coq", digits=8) is False
    text = (coq.folder / "ranges.v").read_text(encoding="utf-8")
    low, high = map(F, re.search(r"E \(fun w => x w\) v /\\ (\S+) <= v <= ([\d.]+)", text).groups())
    inverse_e = sum(F((-1) ** k, math.factorial(k)) for k in range(200))
    assert low < 4 - inverse_e * F(49, 6) < high < low + F(1, 10**10)
    assert "Coq takes it as given" in text[: text.index("Require")]
    assert coq.run(text) == ""


@needs_coq
@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("kind", ["line", "space", "conditional", "var", "quantile"])
def test_coq_accepts_random_problems(kind, seed, coq):
    drawn = {"line": random_lines.drawn, "space": random_spaces.drawn}.get(kind)
    problem, known = (drawn(seed + 2).keys, None) if drawn else random_quantity(seed, kind)
    try:
        text = exported(problem, coq.folder)
    except mdmp.InputError as error:
        assert isinstance(known, str) or "cannot be exported to Coq" in str(error)
        return
    if isinstance(known, tuple):
        assert [number(bound_line(text, side)[1]) for side in ("lower", "upper")] == pytest.approx(known, abs=1e-12)
    assert coq.run(text) == ""


@pytest.mark.parametrize(
    ("problem", "side", "cause"),
    [
        (mdmp.example("gauss"), None, "a shape on a real or long axis"),
        (mdmp.example("chernoff"), None, r"exp\(x\) is irrational"),
        (mdmp.example("value-at-risk"), None, "a continuous or endless marginal"),
        (mdmp.example("newsvendor"), None, r"\[decide\]"),
        (mdmp.example("pearson"), "upper", "no rule for a ray"),
        (keys("shortfall(x, 0.9)", {"x": "0..9"}, {"x": 2}), None, r"reduction of shortfall\(x, 0.9\)"),
        (keys("P(x > 1)", {"x": "real"}, {"E[x]": [0, 1], "var(x)": 1}), None, r"cases for an unknown, E\[x\]"),
        (keys("P(sin(x) > 0)", {"x": "0..9"}), None, "a condition or a floor of an irrational value"),
        (keys("P(1/x > 2)", {"x": "real 0.1..9"}, {"x": 2}), "upper", "the step Resolve meets a division inside"),
        (keys("sqrt(8 - 2^x)", {"x": "0..3"}), None, "a root or a power has a value where its base is 0"),
        (keys("factorial(x)", {"x": "0..9"}), None, "no word for the function factorial"),
    ],
)
def test_what_cannot_be_exported_is_refused_by_name_and_loses_nothing(problem, side, cause, tmp_path):
    (tmp_path / "exported.v").write_text("old")
    with pytest.raises(mdmp.InputError, match=cause):
        exported(problem, tmp_path, side=side)
    assert (tmp_path / "exported.v").read_text() == "old"


def test_the_command_says_what_coq_needs_and_what_is_left_out(tmp_path, capsys):
    assert main(["export", "--example", "pearson", "--to", "coq", "--out", str(tmp_path / "my-bound.v")]) == 0
    notes, text = capsys.readouterr().err, (tmp_path / "my-bound.v").read_text(encoding="utf-8")
    assert all(words in notes for words in ("standard library alone", "no finite upper bound", "rename it"))
    assert "Definition claim := lower_bound /\\ lower_reached." in text
    assert number(bound_line(text, "lower")[1]) == F(13, 4)


def test_the_manual_shows_the_statement_as_it_is(tmp_path):
    shown = re.search(r"```coq\n(.*?)```", (ROOT / "docs" / "referee.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    assert shown in exported(mdmp.example("cantelli"), tmp_path, side="upper")
