"""The data of a proof as a script holds them, and the parts of the script that check them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from flint import fmpq

from ...trusted.claims import Case, Proof, SideProof, Unbounded
from ...trusted.core.checker import least_expectation
from ...trusted.core.claims import MASS, SIDES, Dual, Witness
from ...trusted.core.numbers import ZERO
from ...trusted.real.correction import check_witness
from .formulas import literal, refusal, row
from .setting import Setting, block

_STEP = "# A step is the multipliers of the facts, and then those of each confining function."


class Claim(NamedTuple):
    lines: list[str]
    parts: list[str]


def claim_of(setting: Setting, proof: Proof, side: str) -> Claim:
    if setting.problem.unknowns:
        raise refusal(f"it takes facts that are linear in the law, and {setting.problem.unknowns[0].text} is not known")
    modes = "modes" if setting.problem.open_shapes else "no_modes"
    if proof.feasible:
        lines = [*setting.cut_lines([]), *_law_lines(proof.feasible), f"LAW_MODES = {list(map(int, proof.unknowns))}"]
        return Claim(lines, [modes, "law", "feasible"])
    if not proof.sides:
        cases = proof.refuted or [Case(refutation=proof.infeasible)]
        items = [f"({_ranges(case)}, {_step(setting, case.refutation)})" for case in cases if case.refutation]
        return Claim([*setting.cut_lines([]), _STEP, block("CASES = [", items, "]")], [modes, "duals", "infeasible"])
    side_proof, sign = proof.sides[side], SIDES[side]
    if isinstance(side_proof, Unbounded):
        found = "has no" if side_proof.status == "sharp" else "is not known to have a"
        raise refusal(f"it proves finite bounds, and {setting.problem.asked} {found} finite {side} bound")
    if side_proof.reduction and not side_proof.reduction.cases:
        raise refusal(f"the only {side} bound that was found is {side_proof.bound}, as for any probability")
    if side_proof.reduction:
        kind = type(setting.problem.quantity).__name__.lower()
        return Claim(
            list(_quantity_lines(setting, side_proof, sign)),
            [modes, "duals", "law", "needs", kind, "claim", "quantity"],
        )
    return Claim(list(_bound_lines(setting, side_proof, sign)), ["duals", "law", "claim", "bound"])


def _ranges(case: Case) -> list[tuple[int, int]]:
    return [(int(first or 0), int(last or 0)) for first, last in case.ranges]


def _step(setting: Setting, dual: Dual) -> str:
    return f"[{', '.join(setting.multipliers(step.multipliers) for step in (dual, *dual.confined))}]"


def _law_lines(law: Witness | None) -> Iterator[str]:
    atoms = zip(law.points, law.weights, strict=True) if law else ()
    yield "# Atoms, and their weights."
    yield block("LAW = [", (f"({row(atom)}, {literal(weight, True)})" for atom, weight in atoms), "]")


def _claimed(sign: int, bound: fmpq, attained: fmpq | None) -> Iterator[str]:
    yield f"SIGN = {sign}  # 1 for a lower bound, and -1 for an upper one."
    yield f"BOUND = {literal(bound, True)}"
    yield f"ATTAINED = {'BOUND' if attained == bound else literal(attained, True)}"


def _bound_lines(setting: Setting, proof: SideProof, sign: int) -> Iterator[str]:
    """The script wants the dual to give just the bound, so that no digit of it can change. A constant sees to that."""
    problem, dual, (total, most) = setting.problem, dict(proof.dual.multipliers), setting.problem.mass
    cuts = list(setting.cut_lines(problem.objectives))  # It refuses a shape under which a mean may be irrational.
    if total == most and total:
        dual[MASS] = dual.get(MASS, ZERO) + (proof.bound - _reach(setting, dual, sign)) / total
    attained = check_witness(problem, proof.witness).mean(problem.objective) if proof.witness else None
    assert attained is None or isinstance(attained, fmpq), "the data are rational"
    yield from _claimed(sign, _reach(setting, dual, sign), attained)
    yield from cuts
    yield f"MULTIPLIERS = {setting.multipliers(dual)}"
    yield block("CONFINING = [", (setting.multipliers(step.multipliers) for step in proof.dual.confined), "]")
    yield from _law_lines(proof.witness)


def _reach(setting: Setting, dual: dict[str, fmpq], sign: int) -> fmpq:
    least = least_expectation(setting.problem, dual, sign)
    assert isinstance(least, fmpq), "the data are rational"
    return sign * least


def _quantity_lines(setting: Setting, proof: SideProof, sign: int) -> Iterator[str]:
    problem, quantity, reduction = setting.problem, setting.problem.quantity, proof.reduction
    assert quantity and reduction
    yield from _claimed(sign, proof.bound, proof.attained)
    needs = [
        need for case in reduction.cases if not case.refutation for need in quantity.needs(case.bound, sign, case.at)
    ]
    if proof.attained is not None:
        needs += [*quantity.domain, *quantity.needs(proof.attained, -sign, reduction.at)]
    yield from setting.cut_lines([problem.function(need.tree) for need in needs])
    yield "# A case is a range for each unknown mode, a bound, the numbers that it chooses, and a step for each claim."
    yield _STEP
    yield block("CASES = [", (_case(setting, case, proof.bound) for case in reduction.cases), "]")
    yield from _law_lines(proof.witness)
    yield f"LAW_MODES, LAW_AT = {list(map(int, reduction.unknowns))}, {row(reduction.at)}"


def _case(setting: Setting, case: Case, bound: fmpq) -> str:
    steps = [case.refutation] if case.refutation else [step.dual for step in case.steps]
    case_bound = "None" if case.refutation else "BOUND" if case.bound == bound else literal(case.bound, True)
    return block(f"({_ranges(case)}, {case_bound}, {row(case.at)}, [", (_step(setting, step) for step in steps), "])")
