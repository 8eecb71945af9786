"""Laws of `[moments_from]` whose moments cannot be computed."""

from collections.abc import Callable, Sequence

from flint import fmpq

from ..errors import InputError

NO_POINT = "where: no point of the support satisfies it"
NOT_A_BOX = '[moments_from]: on this support, law = "uniform" needs two finite ends and no where; use latent'


def check_samples(
    points: Sequence[tuple[fmpq, ...]],
    weights: Sequence[fmpq],
    is_inside: Callable[[tuple[fmpq, ...]], bool],
    written: Callable[[fmpq], str],
) -> None:
    if any(weight < 0 for weight in weights) or not any(weights):
        raise InputError("the weights must be 0 or more, and not all 0")
    for point, weight in zip(points, weights, strict=True):
        if weight and not is_inside(point):
            raise InputError(f"the sample ({', '.join(map(written, point))}) is outside the support")


def no_tail_bound(op: str) -> InputError:
    name = {"inv": "a division by a variable", "pow": "this power", "mod": "this %"}.get(op, op)
    return InputError(f"the tail of a Poisson or geometric law cannot be bounded through {name}")
