"""Seeded rational problems that strain the search, each with its LP for QSopt_ex. Nothing here uses the package.

They mix equalities, one-sided facts and intervals as narrow as 1e-25, on grids far from 0.
"""

import itertools
import random
import re
import subprocess
from collections import Counter
from fractions import Fraction
from pathlib import Path

from brute_force import Case, mean


def _axis(rng, size):
    start, step = rng.choice([0, -3, 50, 1000, 1000, -(10**4), 10**6]), Fraction(1, rng.choice([1, 1, 3, 10]))
    values = [start + step * k for k in range(size)]
    return f"{values[0]}..{values[-1]} step {step}", values


def _objective(rng, xs):
    cut = rng.choice(xs)
    return rng.choice(
        [
            (f"(x > ({cut})) * x^2", lambda x, *_: (x > cut) * x**2),
            (f"x >= ({cut})", lambda x, *_: int(x >= cut)),
            (f"max(x - ({cut}), 0)", lambda x, *_: max(x - cut, 0)),
            (f"abs(x - ({cut}))^3", lambda x, *_: abs(x - cut) ** 3),
            (f"1/(1 + (x - ({cut}))^2)", lambda x, *_: 1 / (1 + (x - cut) ** 2)),
        ]
    )


def _ends(rng, value):
    below, above = ((abs(value) or 1) * Fraction(rng.randint(0, 9), 10 ** rng.choice([1, 3, 8, 15, 25])) for _ in "ab")
    interval = (value - below, value + above)
    return rng.choice([(value, value), interval, interval, (value - below, None), (None, value + above)])


def _law(rng, points, xs, peak):
    """Draw a law with weights of very different sizes. With a ``peak``, mix uniform laws on runs that hold it."""
    masses = Counter()
    for _ in range(rng.randint(1, 12)):
        point, weight = rng.choice(points), Fraction(rng.randint(1, 99), 10 ** rng.choice([0, 0, 0, 6, 20]))
        run = [point[0]] if peak is None else xs[rng.randint(0, peak) : rng.randint(peak, len(xs) - 1) + 1]
        for x in run:
            masses[x, *point[1:]] += weight
    return {point: mass / sum(masses.values()) for point, mass in masses.items()}


def awkward_case(seed):
    rng = random.Random(f"awkward {seed}")
    sizes = rng.choice([[rng.randint(5, 40)]] * 3 + [[rng.randint(3, 9), rng.randint(2, 6)]])
    texts, axes = zip(*(_axis(rng, size) for size in sizes), strict=True)
    xs, points = axes[0], list(itertools.product(*axes))
    text, objective = _objective(rng, xs)
    case = Case({"objective": text, "support": dict(zip("xy", texts, strict=False)), "moments": {}}, points, objective)
    peak = rng.randrange(len(xs)) if rng.random() < 0.4 else None
    law, order = _law(rng, points, xs, peak), rng.randint(2, 12 if len(sizes) == 1 else 4)
    for powers in itertools.product(range(order + 1), repeat=len(sizes)):
        if 0 < sum(powers) <= order and rng.random() < 0.8:

            def monomial(x, y=1, powers=powers):
                return x ** powers[0] * y ** sum(powers[1:])

            spoiled = 1 + Fraction(rng.random() < 0.03, 10 ** rng.choice([2, 12, 24]))
            low, high = _ends(rng, mean(monomial, law) * spoiled)
            key = "*".join(f"{name}^{power}" for name, power in zip("xy", powers, strict=False))
            case.keys["moments"][key] = ["-inf" if low is None else str(low), "inf" if high is None else str(high)]
            case.facts.append((monomial, low, high))
    if peak is not None:
        case.keys["shape"] = {"x": f"unimodal at {xs[peak]}"}
        for place, pair in enumerate(itertools.pairwise(xs)):
            more, less = pair[::-1] if place < peak else pair
            case.facts.append((lambda x, *_, more=more, less=less: (x == more) - (x == less), 0, None))
    return case


def _sum(function, points):
    values = [Fraction(function(*point)) for point in points]
    return "\n ".join(f"{'-' if value < 0 else '+'} {abs(value)} p{k}" for k, value in enumerate(values))


def qsopt_answer(case, folder):
    """Give the least and the greatest value by QSopt_ex, or None if it finds the facts infeasible."""
    rows = [f"{_sum(lambda *_: 1, case.points)} = 1"]
    for function, low, high in case.facts:
        ends = [("=", low)] if low == high else [(">=", low), ("<=", high)]
        rows += [f"{_sum(function, case.points)} {sense} {end}" for sense, end in ends if end is not None]
    program, solution, answer = Path(folder, "p.lp"), Path(folder, "p.sol"), []
    for goal in ("Minimize", "Maximize"):
        lines = [goal, f" f: {_sum(case.objective, case.points)}", "Subject To"]
        program.write_text("\n".join([*lines, *(f" c{k}: {row}" for k, row in enumerate(rows)), "End\n"]))
        subprocess.run(["esolver", "-L", "-O", solution, program], capture_output=True, check=True, timeout=120)
        if "status = INFEASIBLE" in solution.read_text():
            return None
        answer.append(Fraction(re.search(r"status = OPTIMAL.*?Value = (\S+)", solution.read_text(), re.DOTALL)[1]))
    return tuple(answer)
