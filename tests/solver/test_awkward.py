"""Rational data always give a sharp bound or a proof of infeasibility, and QSopt_ex agrees.

To try more seeds, set ``MDMP_SEEDS=2000``.
"""

import os

import pytest
from awkward import awkward_case, qsopt_answer
from brute_force import fits, mean
from known import needs

import mdmp_exact as mdmp

# On these, doubles give a dual without cost the wrong sign, so that it proves no infeasibility.
MISLEADING = (32, 53, 104, 151, 265, 329, 343, 401)


@needs("esolver")
@pytest.mark.parametrize("seed", sorted({*range(int(os.environ.get("MDMP_SEEDS", "30"))), *MISLEADING}))
def test_mixed_intervals_agree_with_qsopt_ex(tmp_path, seed):
    case = awkward_case(seed)
    (result,) = mdmp.sweep(mdmp.Problem(**case.keys), [None])
    answer = qsopt_answer(case, tmp_path)
    assert result.status == ("sharp" if answer else "infeasible")
    for side, value in zip(result.sides, answer or (), strict=True):
        assert side.exact == value == mean(case.objective, side.distribution)
        assert fits(side.distribution, case.facts)
