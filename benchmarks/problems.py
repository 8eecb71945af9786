"""The problems that are measured, as the keys of problem files."""

from __future__ import annotations

import itertools
import json
import random
from fractions import Fraction
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
PAPER = [ROOT / "mdmp_exact" / "examples" / f"paper-4.{number}.toml" for number in range(2, 6)]
HARD = sorted((ROOT / "tests" / "cases").glob("hard-*.toml"))
QUICK = sorted((ROOT / "tests" / "cases").glob("quick-*.toml"))
SCALE = sorted((ROOT / "tests" / "cases").glob("scale-*.toml"))
LINE = sorted((ROOT / "tests" / "cases").glob("line-*.toml"))
SPACE = sorted(path for kind in ("box", "space") for path in (ROOT / "tests" / "cases").glob(f"{kind}-*.toml"))
MANY = sorted((ROOT / "tests" / "cases").glob("many-*.toml"))
LAWS = sorted((ROOT / "tests" / "cases").glob("law-*.toml"))
EXPECTED = json.loads((ROOT / "tests" / "cases" / "expected.json").read_text())
Keys = dict[str, Any]


def saved(keys: Keys, folder: Path) -> Path:
    path = folder / "problem.json"
    path.write_text(json.dumps(keys))
    return path


def uniform(dimension: int, last: int, order: int) -> Keys:
    """Bound the chance that the sum reaches 65% of its range: 1300 on 0..999 squared, and 4111 on 0..3162."""
    names = "xyz"[:dimension]
    threshold = 13 * dimension * (last + 1) // 20
    keys = {"support": dict.fromkeys(names, f"0..{last}"), "objective": f"{' + '.join(names)} >= {threshold}"}
    return keys | {"order": order, "moments_from": {"law": "uniform"}}


def unsymmetric(order: int) -> Keys:
    """Give hard-order-30 axes of two lengths, and weigh them unequally."""
    return uniform(2, 100, order) | {"support": {"x": "0..100", "y": "0..90"}, "objective": "x + 2*y >= 180"}


def concentrated(dimension: int, last: int, order: int) -> Keys:
    """Take Poisson counts with a common part, as the paper's Example 4.4 does."""
    names = "xyz"[:dimension]
    latent = {"c": "poisson(1)"} | {f"own_{name}": f"poisson({2 + k % 2})" for k, name in enumerate(names)}
    source = {"latent": latent, "values": {name: f"min(c + own_{name}, {last})" for name in names}}
    objective = f"{' + '.join(names)} >= {3 * dimension}"
    return uniform(dimension, last, order) | {"objective": objective, "moments_from": source}


def rounded(digits: int) -> Keys:
    """State the 65 moments of ``uniform(2, 60, 10)`` to some significant digits."""
    sums = [sum(x**k for x in range(61)) for k in range(11)]
    powers = [(i, j) for i in range(11) for j in range(11 - i) if i + j]
    moments = {f"x^{i}*y^{j}": f"{sums[i] * sums[j] / 61**2:.{digits - 1}e}" for i, j in powers}
    keys = uniform(2, 60, 10)
    return {"support": keys["support"], "objective": keys["objective"], "moments": moments, "rounded": True}


def chain(count: int) -> Keys:
    """Bound a union, given each event and each pair of neighbours."""
    known = {f"e{k}": f"{10 + 7 * k % 23}/{40 * count}" for k in range(count)}
    known |= {f"e{k} & e{k + 1}": f"{1 + 3 * k % 5}/{40 * count}" for k in range(count - 1)}
    return {"events": {"probabilities": known, "at_least": 1}}


def all_pairs(count: int) -> Keys:
    """Bound a union, given all the pairs. The events are independent in each of two states of the world."""
    states = [[Fraction(2 + step * k % 13, scale) for k in range(count)] for step, scale in ((5, 400), (3, 200))]
    known = {f"e{k}": sum(state[k] for state in states) / 2 for k in range(count)}
    for i, j in itertools.combinations(range(count), 2):
        known[f"e{i} & e{j}"] = sum(state[i] * state[j] for state in states) / 2
    return {"events": {"probabilities": {key: str(value) for key, value in known.items()}, "at_least": 1}}


def small(count: int) -> list[Keys]:
    """Vary the grid, the order and the threshold of a problem in two variables."""
    shapes = itertools.cycle(itertools.product(range(10, 20), (2, 3, 4), range(5, 15)))
    return [
        uniform(2, last, order) | {"objective": f"x + y >= {at}"} for last, order, at in itertools.islice(shapes, count)
    ]


def shaped(last: int, others: int) -> Keys:
    """Stretch hard-long-shape to another length, perhaps beside a second variable on ``0..others``."""
    keys: Keys = {"support": {"x": f"0..{last}"}, "moments": {"x": 3 * last // 10, "x^2": last**2 // 10}}
    keys |= {"objective": f"x >= {9 * last // 20}", "shape": {"x": f"unimodal at {last // 4}"}}
    if others:
        keys["support"]["y"], keys["objective"] = f"0..{others}", f"x + {last // 10}*y >= {9 * last // 20}"
        keys["moments"] |= {"y": 1, "x*y": last // 3}
    return keys


def hidden_cells(size: int) -> Keys:
    """Give the margins of a square table of counts, and four in five of its cells."""
    rng = random.Random(0)
    table = [[rng.randint(0, 50) for _ in range(size)] for _ in range(size)]
    total, shown = (
        sum(map(sum, table)),
        [cell for cell in itertools.product(range(size), repeat=2) if rng.random() < 0.8],
    )
    keys = {"support": dict.fromkeys("xy", f"0..{size - 1}"), "objective": "P(x < y)"}
    keys["marginals"] = {"x": list(map(sum, table)), "y": list(map(sum, zip(*table, strict=True)))}
    return keys | {"moments": {f"P(x == {i} and y == {j})": f"{table[i][j]}/{total}" for i, j in shown}}


def samples(count: int, folder: Path) -> Keys:
    """Write distinct doubles to the CSV file beside the one that `saved` writes, and take four moments of them."""
    rng = random.Random(0)
    with (folder / "problem.csv").open("w") as file:
        file.write("x\n")
        file.writelines(f"{100 * rng.betavariate(2, 3)}\n" for _ in range(count))
    keys = {"support": {"x": "real 0..100"}, "objective": "x >= 70", "order": 4}
    return keys | {"moments_from": {"samples": "problem.csv"}}


def assets(count: int) -> Keys:
    """Ask for the shortfall of a portfolio, given the means and the covariances of its returns."""
    places = range(1, count + 1)
    covariance = [[f"{(i + 3) * (j + 3)}/{2000 * 2 ** abs(i - j)}" for j in places] for i in places]
    loss = " + ".join(f"{k}/{sum(places)}*r{k}" for k in places)
    keys = {"support": {f"r{k}": "real" for k in places}, "objective": f"shortfall(-({loss}), 0.95)"}
    return keys | {"moments_from": {"mean": [f"{k + 2}/100" for k in places], "covariance": covariance}}
