"""Traits of a problem that can be read off its formulas and its axes. They choose a method, and prove nothing."""

from typing import cast

from flint import fmpq

from . import limits
from .errors import InputError
from .refusals.sizes import not_finite
from .trusted.core.claims import Tree
from .trusted.core.region import Axis, Region
from .trusted.core.rules import Visit
from .trusted.core.terms import RELATIONS, Node, natural
from .trusted.couplings.support import Couplings
from .trusted.doubles.fast_pass import FastSupport
from .trusted.finite import FiniteSupport
from .trusted.meaning.problem import MomentProblem
from .trusted.real.formulas import Formula
from .trusted.shapes import Mixtures

MANY_KINKS = 12
"""From so many on, a piecewise linear function of one variable is taken in one pass, and not piece by piece."""
_LONGEST_SWEPT = 1_000
_PIECEWISE = {"number", "variable", "add", "neg", "mul", "inv", "min", "max", "abs", "sign", "and", "or", "not"}


def is_piecewise(node: Node) -> bool:
    """Tell whether an expression is evidently a quotient of rational polynomials, piece by piece."""
    if node.op in ("pow", "binomial"):
        count = natural(node.args[1])
        return count is not None and count <= limits.ORDER and is_piecewise(node.args[0])
    return (node.op in _PIECEWISE or node.op in RELATIONS) and all(map(is_piecewise, node.args))


def is_piecewise_polynomial(node: Node) -> bool:
    """Tell whether an expression is evidently a rational polynomial, piece by piece."""
    if node.op in ("pow", "binomial"):
        count = natural(node.args[1])
        return count is not None and count <= limits.ORDER and is_piecewise_polynomial(node.args[0])
    if node.op == "mod":  # That is how xor is held.
        total, divisor = node.args
        is_taken = total.op == "add" and all(arg.op == "!=" for arg in total.args) and not divisor.args
    else:
        is_taken = node.op != "inv" and node.op in (*_PIECEWISE, *RELATIONS, "connected")
    return is_taken and all(map(is_piecewise_polynomial, node.args))


def is_algebraic(node: Node) -> bool:
    """Tell whether an expression has only floors and rational powers beside what `is_piecewise` takes."""
    if node.op in ("pow", "sqrt"):
        return bool(node.variables) and all(arg.op == "number" for arg in node.args[1:]) and is_algebraic(node.args[0])
    is_taken = node.op in (*_PIECEWISE, *RELATIONS, "positive", "floor", "ceil", "mod")
    return is_taken and all(map(is_algebraic, node.args))


def forks_in(node: Node) -> int:
    """Count the operations that choose between branches. A long definition counts as too many."""
    if node.definition:
        return MANY_KINKS
    count = len(node.args) - 1 if node.op in ("min", "max") else node.op in (*RELATIONS, "abs", "sign")
    return count + sum(forks_in(arg) + (node.op in ("and", "or", "not") and not arg.args) for arg in node.args)


def numbers_of(problem: MomentProblem) -> list[fmpq]:
    """List the rational values of the facts, and the numbers in their formulas and in the objective."""
    numbers = [end for fact in problem.facts for end in (fact.low, fact.high) if isinstance(end, fmpq)]
    functions = [problem.objective, *(fact.function for fact in problem.facts)]
    pending = [function.node for function in functions if isinstance(function, Formula)]
    while pending:
        node = pending.pop()
        pending += node.args
        numbers.append(node.value)
    return numbers


def is_a_grid(support: Region) -> bool:
    """Tell whether a support is stated by its axes and a formula, with no list of points or flags, and no law."""
    has_lists = getattr(support, "listed", None) is not None or isinstance(support.where, bytes)
    return not (has_lists or isinstance(support, Couplings))


def can_be_swept(support: Region) -> bool:
    """Tell whether a support is a grid of several short axes."""
    return (
        len(support.axes) > 1 and is_a_grid(support) and all(0 < axis.size <= _LONGEST_SWEPT for axis in support.axes)
    )


def is_of_events(problem: MomentProblem) -> bool:
    """Tell whether each variable has the values 0 and 1 alone."""
    return bool(problem.scope and problem.scope.events.issuperset(problem.support.names) and not mixtures_of(problem))


def is_real(axis: Axis) -> bool:
    return not (axis.step or axis.listed)


def axes_of(problem: MomentProblem) -> dict[str, Axis]:
    return dict(zip(problem.support.names, problem.support.axes, strict=True))


def require_finite(support: Region, need: str, way_out: str = "") -> FiniteSupport:
    """Give a support to code that needs its points numbered. ``need`` names that job in the error."""
    if isinstance(support, Couplings):
        name, law = next(iter(support.laws.items()))
        cause = f"{need} needs a finite support, and {name} ~ {law} has infinitely many values"
        raise InputError(f"{cause}; {way_out}" if way_out else cause)
    if not isinstance(support, FiniteSupport):
        raise not_finite(need, way_out)
    return support


def with_doubles(support: Region, need: str, way_out: str = "") -> FastSupport:
    """Each finite support has the pass in doubles, but for one that ``verify --no-doubles`` has read."""
    return cast(FastSupport, require_finite(support, need, way_out))


def mixtures_of(problem: MomentProblem) -> Mixtures | None:
    """Give the problem's support if its atoms are uniform laws, and no points."""
    return problem.support if isinstance(problem.support, Mixtures) else None


def is_visit(tree: Tree | None) -> bool:
    return tree is not None and list(tree.steps) == [Visit()]


def usual_digits(problem: MomentProblem) -> int:
    """Fewer digits are asked where a proof has more boxes or cases for each."""
    if isinstance(support := problem.support, Couplings) and any(is_real(x.axis) for x in support.laws.values()):
        return 3
    if any(unknown.function is None and not unknown.axis.step for unknown in problem.all_unknowns):
        return 4
    return 8 if sum(map(is_real, support.axes)) > 1 or problem.unknowns else 15
