import pytest
from known import EXPECTED, PAPER, assert_optimum, case, paper_optimum

import mdmp_exact as mdmp
from mdmp_exact.bases.names import NAMES


@pytest.mark.parametrize("name", sorted({row["case"] for row in PAPER}))
def test_every_bound_of_the_paper_is_sharp_to_25_digits(name):
    rows = [row for row in PAPER if row["case"] == name]
    results = list(mdmp.sweep(case(name), range(1, len(rows) // 2 + 1), digits=25))
    for row in rows:
        assert_optimum(getattr(results[int(row["order"]) - 1], row["side"]), row["exact"] or row["optimum"], 25)
    assert mdmp.verify(results[-1].certificate).status == "sharp"


def test_the_paper_has_68_bounds():
    assert len(PAPER) == 68


@pytest.mark.parametrize("name", EXPECTED)
def test_known_case(name):
    expected = EXPECTED[name]
    sides, digits = [side for side in ("lower", "upper") if side in expected], expected.get("digits", 25)
    (result,) = mdmp.sweep(case(name), [None], digits=digits, side=sides[0] if len(sides) == 1 else None)
    checked = mdmp.verify(result.certificate)
    assert result.status == checked.status == expected.get("status", "sharp")
    for side in (*result.sides, *checked.sides):
        assert_optimum(side, expected[side.side], digits, expected.get("digits", 27))


@pytest.mark.parametrize("basis", NAMES)
def test_the_basis_never_changes_the_answer(basis):
    for side in mdmp.solve(case("paper-4.4"), order=6, basis=basis).sides:
        assert_optimum(side, paper_optimum("paper-4.4", 6, side.side))
