"""All decisions at once. Steps with a learnt curvature find a good one, and cutting planes then prove it the best."""

from __future__ import annotations

import math

from flint import fmpq

from ...traits import is_piecewise, is_real
from ...trusted.claims import Best
from ...trusted.core.numbers import ONE, ZERO, Point, precision
from ...trusted.core.statement import agree
from ...trusted.decisions import Game
from ...trusted.doubles.arrays import to_float
from ...trusted.meaning.reading import at_decision
from ...trusted.meaning.supports import is_finite
from ...trusted.quantities import Shortfall
from ...trusted.real.evaluate import midpoint
from ..columns.numerics import power_of_ten_below, rounded
from .allowed import Plane
from .cuts import BITS, Cut, Cuts
from .steps import Steps
from .trials import Trial, Trials

NO_COVER = "the laws that were found do not rule out a better decision"
NO_CUT = "a law that is not on points rules out other decisions only for a mean that is concave in them"
_SHORT_BITS, _EXACT_ROUNDS, _SECTIONS = 64, 4, 30
_GOLDEN = fmpq(382, 1000)


class Covered:
    """``centre`` is the cut at the best point so far.

    Of the cuts that were last ``used``, those that did not bind are ``dropped``. One that is ``needed`` again stays.
    """

    def __init__(self, trials: Trials, game: Game) -> None:
        self.trials, self.game, self.sign = trials, game, trials.sign
        self.plane, self.cuts = Plane(game.allowed), Cuts(trials, game)
        self.uses_threshold = game.has_threshold and not self.cuts.needs_terms
        self.digits, self.size = trials.digits + 3, len(game.allowed.names)
        self.centre: Cut | None = None
        self.spread, self.used, self.dropped, self.needed = ONE, list[Cut](), list[Cut](), list[Cut]()

    def run(self, middle: Point) -> None:
        trials = self.trials
        point = self.plane.first(middle, trials.budget)
        self._try((*point, self._first_threshold(point)) if self.uses_threshold else point)
        self._leave_the_unbounded(point)
        self.steps = Steps(self.plane, self.sign, self.spread if self.uses_threshold else None)
        if self.centre and self.steps.ways:
            self._descend()
        trials.obstacle = NO_COVER if self.cuts.found or not self.cuts.needs_terms else NO_CUT
        if self.centre:
            self._cut()
        if not trials.is_closed and not self.uses_threshold:
            self._by_sections()
        if self.uses_threshold and trials.leader.bound is not None:
            self._with_its_best_threshold()

    @property
    def _tolerance(self) -> float:
        scale = abs(self.trials.leader.bound or ZERO) / fmpq(10) ** self.trials.digits
        return to_float(max(scale, fmpq(1, 100**self.trials.digits)))

    def _try(self, point: Point) -> Cut | None:
        trials, decision = self.trials, point[: self.size]
        trial = trials.solve_at_a_threshold(decision, point[-1]) if self.uses_threshold else trials.solve(decision)
        cut = self.cuts.add(trial)
        if cut and trial.bound is not None and (trial is trials.leader or self.centre is None):
            self.centre = cut
        return cut

    def _is_new(self, point: Point) -> bool:
        return all((*x.point, *[x.threshold] * self.uses_threshold) != point for x in self.trials.tried)

    def _first_threshold(self, point: Point) -> fmpq:
        """Take two deviations above the mean, under some law."""
        trials, problem = self.trials, at_decision(self.trials.problem, point)
        shortfall = problem.quantity
        assert isinstance(shortfall, Shortfall)
        if (
            law := trials.search.prove(1, trials.budget, problem.function(shortfall.excess(ZERO))).proof.witness
        ) is None:
            return ZERO
        with precision(BITS):
            atoms = zip(problem.objective.at(law.points), (x / shortfall.total for x in law.weights), strict=True)
            pairs = [(to_float(midpoint(value)), to_float(share)) for value, share in atoms if share * 10**9 > 1]
        mean = sum(x * weight for x, weight in pairs)
        deviation = math.sqrt(sum((x - mean) ** 2 * weight for x, weight in pairs)) or abs(mean) or 1.0
        self.spread = 10 * power_of_ten_below(fmpq(*(2 * deviation).as_integer_ratio()))
        return rounded(fmpq(*(mean + 2 * deviation).as_integer_ratio()), self.spread / 1000)

    def _leave_the_unbounded(self, start: Point) -> None:
        """If the first decision has no finite guarantee, try the ends of each range, and 0."""
        for k, axis in enumerate(self.game.allowed.axes):
            for value in (axis.low, axis.high, ZERO):
                point = (*start[:k], value or ZERO, *start[k + 1 :])
                if self.trials.leader.bound is None and point != start and self.game.allowed.contains(point):
                    self._try((*point, ZERO) if self.uses_threshold else point)

    def _near(self, target: Point) -> Point | None:
        """Give a point near a target that is allowed and new, with no more digits than its step needs."""
        assert self.centre
        length = max(abs(self.steps.between(self.centre.point, target)), default=0.0)
        digits = min(self.digits, 3 - math.floor(math.log10(length))) if length else self.digits
        point = self.plane.toward(self.centre.point[: self.size], target, digits)
        if point and self.uses_threshold:
            point = (*point, rounded(target[-1], self.spread / fmpq(10) ** digits))
        return point if point and self._is_new(point) else None

    def _descend(self) -> None:
        gain, misses = max(1e-2 * abs(to_float(self.trials.leader.bound or ONE)), self._tolerance), 0
        for _ in range(12 + 8 * len(self.steps.ways)):
            centre = self.centre
            assert centre
            if (found := self.steps.proposal(centre, self.cuts.found, gain)) is None or found[1] < self._tolerance / 10:
                return
            if (point := self._near(found[0])) is None or (cut := self._try(point)) is None:
                return
            self.steps.learn(centre, cut)
            gain, misses = found[1], misses + 1 if self.centre is centre else 0
            if misses > 2 + len(self.steps.ways):
                return

    def _first_cuts(self) -> list[Cut]:
        """Few cuts make few pieces. Of linear ones, take those that bind; else begin with the best point's own."""
        assert self.centre
        cuts, are_real = self.cuts.found, all(map(is_real, self.game.allowed.axes))
        if are_real and self.plane.is_whole and self.steps.ways and all(cut.is_linear for cut in cuts):
            kept = [*self.steps.binding(self.centre, cuts, self._tolerance), self.centre, cuts[-1]]
        else:
            kept = [*self.used, *self.needed, self.centre]
        kept += cuts[:2] if self.uses_threshold and not self._bounds_the_threshold(kept) else []
        return [cut for cut in cuts if any(cut is other for other in kept)]

    def _bounds_the_threshold(self, cuts: list[Cut]) -> bool:
        masses = [sum(cut.rival.at, ZERO) for cut in cuts]
        return self.game.tail is not None and min(masses) <= self.game.tail <= max(masses)

    def _limit(self) -> tuple[Best, Point | None] | None:
        """Solve against a few cuts, and add any other that clearly rules out the best decision against those."""
        self.used, bound = self._first_cuts(), self.trials.leader.bound
        assert bound is not None
        while (found := self.cuts.against(self.used)) and (far := found[1]):
            if self.trials.best is None or self.sign * (found[0].bound - self.trials.best.bound) <= 0:
                self.trials.best = found[0]
            others = [cut for cut in self.cuts.found if not any(cut is other for other in self.used)]
            if not others or found[0].bound == bound or (self.trials.is_closed and not self._may_be_exact()):
                break
            deepest = min(others, key=lambda cut: self.sign * cut.at(far))
            if self.sign * (found[0].bound - deepest.at(far)) <= self.sign * (found[0].bound - bound) / 20:
                break
            self.used = [*self.used, deepest]
            self.needed += [deepest] * any(deepest is cut for cut in self.dropped)
        if found and (last := found[1]):
            ranked = sorted(self.used, key=lambda cut: self.sign * cut.at(last))
            self.used, self.dropped = ranked[: len(last) + 1], self.dropped + ranked[len(last) + 1 :]
        return found

    def _cut(self) -> None:
        """Each round proves a limit, and tries a decision that the cuts still allow to be better."""
        trials, gaps, spare = self.trials, list[fmpq](), _EXACT_ROUNDS
        patience = 10 + 4 * self.size
        while len(gaps) < 8 * patience and (len(gaps) <= patience or 10 * gaps[-1] < 7 * gaps[-patience]):
            if (found := self._limit()) is None:
                return
            (best, far), bound = found, trials.leader.bound
            assert bound is not None
            trials.best = trials.best or best
            gaps.append(abs(trials.best.bound - bound))
            spare -= trials.is_closed
            if far is None or not gaps[-1] or (trials.is_closed and not (spare and self._may_be_exact())):
                return
            if not self._rule_out(far, bound):
                return

    def _may_be_exact(self) -> bool:
        """On a finite support, the guarantee has corners, and one is reached in finitely many rounds."""
        is_linear = all(cut.is_linear for cut in self.cuts.found) or (self.size == 1 and is_piecewise(self.game.f))
        is_rational = all(not cut.rival.ranges for cut in self.cuts.found) and self.trials.leader.found.reason is None
        return is_linear and is_rational and is_finite(self.trials.problem.support)

    def _rule_out(self, far: Point, bound: fmpq) -> bool:
        """Near a smooth optimum, a law from a little way toward a far decision rules that out, and all between."""
        assert self.centre
        is_same_plane = all(
            x == y or is_real(axis) for x, y, axis in zip(far, self.centre.point, self.game.allowed.axes, strict=False)
        )
        near = self.steps.probe(self.centre.point, far, self._tolerance / 4) if is_same_plane else None
        if near and not self.trials.is_closed and (point := self._near(near)) and (cut := self._try(point)):
            value = cut.at(far)
            if self.sign * (value - bound) <= 0 or agree(value, bound, self.trials.digits):
                return True
        is_short = max(x.height_bits() for x in far) <= _SHORT_BITS
        point = far if is_short or not is_same_plane else self._near(far)
        point = point if point and self._is_new(point) else self._beside(far)
        return point is not None and self._try(point) is not None

    def _beside(self, far: Point) -> Point | None:
        """Where the objective jumps, the best against the cuts lies just beside a trial. Halve the stretch there."""
        (axis, *others), values = self.game.allowed.axes, {trial.point[0] for trial in self.trials.tried}
        if others or self.uses_threshold:
            return None
        own = min(values, key=lambda x: abs(x - far[0]))
        ahead = [x for x in (*values, axis.low or ZERO, axis.high or ZERO) if (x - own) * (far[0] - own) > 0]
        return self._near(((own + min(ahead, key=lambda x: abs(x - own))) / 2,)) if ahead else None

    def _by_sections(self) -> None:
        """With no proof in sight, still improve the decision: by golden sections along each free direction."""
        trials, plane = self.trials, self.plane
        for turn in range(_SECTIONS * len(plane.free)):
            leader, (k, way) = (
                trials.leader,
                list(zip(plane.free, plane.directions, strict=True))[turn % len(plane.free)],
            )
            start, axis = leader.point, plane.allowed.axes[k]
            values = [
                *(x.point[k] for x in trials.tried if self._is_along(x, leader, way, k)),
                axis.low or ZERO,
                axis.high or ZERO,
            ]
            below, above = ([x - start[k] for x in values if sign * (x - start[k]) > 0] for sign in (-1, 1))
            step = _GOLDEN * max(max(below, default=ZERO), min(above, default=ZERO), key=abs)
            point = plane.toward(
                start, tuple(x + step * y for x, y in zip(start, way, strict=True)), trials.digits // 2 + 2
            )
            if point and self._is_new(point):
                trials.solve(point)

    @staticmethod
    def _is_along(trial: Trial, leader: Trial, way: list[fmpq], place: int) -> bool:
        step = trial.point[place] - leader.point[place]
        return all(x == y + step * z for x, y, z in zip(trial.point, leader.point, way, strict=True))

    def _with_its_best_threshold(self) -> None:
        """That gives the decision its worst law too. It is kept unless its bound closes less well."""
        trials, leader, was_closed = self.trials, self.trials.leader, self.trials.is_closed
        whole, limit = trials.solve(leader.point), trials.best.bound if trials.best else None
        is_as_good = whole.bound is not None and limit is not None and agree(whole.bound, limit, trials.digits)
        if is_as_good and was_closed and (whole.bound == limit or leader.bound != limit):
            trials.chosen = whole
