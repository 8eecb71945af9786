"""Feed a reader random and damaged input: ``python tests/fuzz.py READER SECONDS [SEED]``.

Each input must give an answer or one of the library's own errors, within the caps on time and memory.
"""

import copy
import faulthandler
import itertools
import json
import random
import re
import sys
import tempfile
import time
import warnings
from collections import Counter
from functools import cache
from pathlib import Path

import mdmp_exact as mdmp
from mdmp_exact.trusted.language import ARITIES

MOST_SECONDS, MOST_BYTES = 60, 2 << 30
NUMBERS = ["0", "1", "2", "7", "-3", "1/3", "0.5", "2.50", "1e-30", "1e300", "1e99999", "9" * 60, "2000", "1e9", "1/0"]
FUNCTIONS = [name for name, arity in ARITIES.items() if arity == 1]
OPERATORS = [*"+-*/%^<>", "**", "<=", "==", "!=", " and ", " or ", " xor ", " implies ", "\u2264"]
SCRAPS = [*"()[]{},;|&!~.'\"#\\ \t\n\r\0=", "\u00b2", "\u2212", "\ufeff", "\u0663", "inf", "nan", "not ", "..", "e"]
WORDS = ["NA", "x", "y", "count", "Total", "value", "TRUE", "#N/A", "a b c"]
CELLS = [*NUMBERS[:9], *WORDS, "", '""', "1,5", '"1"', "50%"]


def expression(rng, depth):
    if not depth or rng.random() < 0.15:
        return rng.choice(["x", "y", "x", "y", "pi", "e", *NUMBERS])
    left, right = expression(rng, depth - 1), expression(rng, rng.randrange(depth))
    return rng.choice(
        [
            f"({left}{rng.choice(OPERATORS)}{right})",
            f"{left}{rng.choice(OPERATORS)}{right}",
            f"{rng.choice(FUNCTIONS)}({left})",
            f"{rng.choice(['min', 'max', 'binomial'])}({left}, {right})",
        ]
    )


def damaged(rng, text):
    for _ in range(rng.choice([0, 0, 1, 1, 3])):
        start = rng.randint(0, len(text))
        end = start + rng.choice([0, 1, 5])
        text = text[:start] + rng.choice([rng.choice(SCRAPS), "", text[start:end] * rng.choice([2, 80])]) + text[end:]
    return text


def try_expression(rng, folder):
    """Read a problem, and have the checker evaluate its objective at each point."""
    text = damaged(rng, expression(rng, rng.randint(1, 5)))
    problem = {"objective": text, "support": {"x": "-1..2", "y": ["0", "1/2", "3"]}}
    yield problem
    (folder / "p.json").write_text(json.dumps(problem))
    mdmp.load(folder / "p.json")
    head = {"format": "mdmp-certificate/1", "variables": ["x", "y"], "digits": 15, "precision": 64}
    mdmp.verify(head | {"problem": problem, "lower": {"status": "valid", "bound": "-9e9", "dual": {"1": "-9e9"}}})


def try_line(rng, _folder):
    def function():
        return re.sub(r"\by\b", "x", expression(rng, rng.choice([1, 2, 3])))

    axis = rng.choice(["real", "real 0..inf", "real -1..2", "real 1/2..pi", "0..inf", "-inf..inf step 1/3", "0..1e12"])
    problem = {"objective": function(), "support": {"x": axis if rng.random() < 0.95 else damaged(rng, axis)}}
    problem |= rng.choice([{}, {}, {"where": function()}, {"shape": {"x": "unimodal at 1"}}])
    problem["moments"] = rng.choice([{}, {"x": "1"}, {"x": "1", "x^2": "3/2"}, {"x": "1", function(): ["-inf", "2"]}])
    yield problem
    try:
        result = mdmp.solve(mdmp.Problem(**problem), time_limit=5)
    except mdmp.CertificateError as error:
        assert isinstance(error, mdmp.WorkLimitError), "the checker rejects the solver's proof"
        raise
    result.format(), result.proof(), result.to_dict()


def try_quantity(rng, _folder):
    def function():
        return rng.choice(["x", "y", "u", "x + t", "x > 0", "y == 1", "x >= t", expression(rng, 1)])

    def quantity():
        forms = ["E[{}]", "P({})", "E[{} | {}]", "P({} | {})", "E[{}]/E[{}]", "var({})", "sd({})", "cov({}, {})", "{}"]
        forms += ["corr({}, {})", "VaR({}, 0.5)", "ES({}, t/4)", "1 - 2*P({}) + E[{}]"]
        text = rng.choice(forms).format(function(), function())
        return damaged(rng, text) if rng.random() < 0.2 else text

    problem = {
        "support": {"x": "-1..3", "y": "0..1"},
        "define": {"u": "x*y"},
        "parameters": {"t": rng.choice([1, [1, 3]])},
    }
    problem["moments"] = rng.choice(
        [{}, {"x": 1, "y": "t/4"}, {"x": 1, "y": 0.5, quantity(): rng.choice([1, [0, "t"]])}]
    )
    problem |= {"objective": quantity()} if rng.random() < 0.9 else {}
    extras = [
        {"mass": 3},
        {"mass": [0, "inf"]},
        {"shape": {"x": "unimodal"}},
        {"marginals": {"y": [1, "t"]}},
        {"order": 1},
    ]
    problem |= rng.choice([{}, {}, *extras]) | rng.choice([{}, {}, {}, *extras])
    yield problem
    try:
        found = mdmp.scan(mdmp.Problem(**problem), time_limit=5)
    except mdmp.CertificateError as error:
        assert isinstance(error, mdmp.WorkLimitError), "the checker rejects the solver's proof"
        raise
    found.format(), found.to_dicts(), [result.proof() for result in found]


def try_table(rng, folder):
    width, names = rng.randint(1, 4), rng.choice(["x", "xy"])
    header = rng.choice([[], [*names, "count", "id"][:width], [*names, "value"], rng.choices(CELLS, k=width)])
    odd = rng.choice([0, 0.05, 0.5])
    rows = [
        [rng.choice(CELLS) if rng.random() < odd else str(rng.randint(0, 3)) for _ in range(len(header) or width)]
        for _ in range(rng.choice([1, 2, 4, 9]))
    ]
    separator = rng.choice([",", ",", ";", "\t", " ", "|"])
    text = damaged(rng, "\n".join(separator.join(row) for row in [header, *rows]))
    path = folder / rng.choice(["d.csv"] * 30 + ["d.xlsx", "d.xls", "d.ods", "d.npy"])
    source = rng.choice(["samples", "samples", "table", "column", "pairs"])
    yield path.name, source, names, text
    path.write_bytes(text.encode(rng.choice(["utf-8"] * 5 + ["utf-16", "cp1252"]), errors="replace"))
    if source == "pairs":
        mdmp.events_problem(pairs=path, at_least=1)
    else:
        mdmp.Problem(support=dict.fromkeys(names, "0..3"), objective="x", order=2, moments_from={source: path})


@cache
def _honest_certificates():
    paths = sorted(path for path in (Path(__file__).parent / "saved").rglob("*.json") if path.stat().st_size < 20_000)
    return [text for path in paths if "mdmp-certificate" in (text := path.read_text(encoding="utf-8"))]


def _places(data):
    for key in list(data) if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from _places(data[key])


def try_certificate(rng, folder):
    data = json.loads(rng.choice(_honest_certificates()))
    for _ in range(rng.choice([1, 1, 2])):
        places = list(_places(data))
        (parent, key), (other, other_key) = rng.choice(places), rng.choice(places)
        values = [None, True, -1, 0, 2000, 1 << 17, 1.5, [], {}, [[]], "0..1e6", copy.deepcopy(other[other_key])]
        parent[key] = rng.choice([*values, *NUMBERS, expression(rng, 2), damaged(rng, str(parent[key]))])
        if rng.random() < 0.1:
            del parent[key]
    text = json.dumps(data) if rng.random() < 0.9 else damaged(rng, json.dumps(data))
    yield text
    (folder / "c.json").write_text(text, encoding="utf-8")
    mdmp.verify(folder / "c.json")


READERS = {
    "expressions": try_expression,
    "lines": try_line,
    "quantities": try_quantity,
    "tables": try_table,
    "certificates": try_certificate,
}


def outcome(reader, seed, folder):
    """Try one input. Give "answer" or the name of our error; any other error is raised, with the input."""
    steps = READERS[reader](random.Random(seed), folder)
    given = next(steps)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mdmp.ReadingWarning)
            next(steps, None)
    except mdmp.MdmpError as error:
        return type(error).__name__
    except Exception as error:
        raise AssertionError(f"seed {seed}: {error!r} from {given!r:.2000}") from error
    return "answer"


def main(reader, seconds, first_seed=0):
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    counts, slowest, end = Counter(), (0, 0), time.monotonic() + int(seconds)
    with tempfile.TemporaryDirectory() as folder:
        for seed in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count(int(first_seed))):
            faulthandler.dump_traceback_later(MOST_SECONDS, exit=True)
            start = time.monotonic()
            try:
                counts[outcome(reader, seed, Path(folder))] += 1
            except AssertionError as fault:
                counts["FAULT"] += 1
                print(fault, flush=True)
            slowest = max(slowest, (time.monotonic() - start, seed))
    print(f"{reader}: {dict(counts)}; the slowest took {slowest[0]:.1f} s, at seed {slowest[1]}")
    return int(counts["FAULT"] > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
