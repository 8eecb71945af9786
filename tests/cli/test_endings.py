"""How a command ends when it is interrupted, late, past a limit, or cannot write."""

import itertools
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pytest
from known import paper_optimum

import mdmp_exact as mdmp
from mdmp_exact import work
from mdmp_exact.api import deadlines
from mdmp_exact.solver.budget import Budget
from mdmp_exact.solver.finite import float_lp
from mdmp_exact.trusted.core.numbers import precision

SAMPLES = 'objective = "P(x >= 2)"\norder = {}\n[support]\nx = "real"\ny = "real"\n[moments_from]\nsamples = "d.csv"\n'
NORMALS = {
    "support": {"x": "real", "y": "real"},
    "order": 40,
    "moments_from": {"latent": {"z": "normal(0, 1)", "w": "normal(0, 1)"}, "values": {"x": "z", "y": "w"}},
}


@pytest.fixture
def late(monkeypatch):
    """Each look at the clock takes a minute."""
    monkeypatch.setattr(deadlines, "time", SimpleNamespace(monotonic=itertools.count(0, 60).__next__))


@pytest.mark.parametrize("checks", [1, 10, 20])
def test_an_interrupt_gives_the_bounds_so_far_and_their_certificate(mdmp_command, monkeypatch, checks):
    counter, check = itertools.count(1), Budget.check

    def interrupted(*arguments):
        if next(counter) == checks:
            signal.raise_signal(signal.SIGINT)
        check(*arguments)

    monkeypatch.setattr(Budget, "check", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        status, out, _ = mdmp_command("solve", "--example", "paper-4.4", "--order", 5, "--json", "--certificate=c.json")
    finally:
        signal.signal(signal.SIGINT, before)
    low, high = (Fraction(paper_optimum("paper-4.4", 5, side)) for side in ("lower", "upper"))
    result = mdmp.verify("c.json")
    assert (status, result.status, json.loads(out)["status"]) == (130, "valid", "valid")
    assert 0 <= result.lower.bound <= low + Fraction(1, 10**27)
    assert 1 >= result.upper.bound >= high - Fraction(1, 10**27)
    assert mdmp.solve(mdmp.example("cantelli")).status == "sharp"


@pytest.mark.parametrize(
    "command", [["solve"], ["export", "--to", "lp", "--out", "p.lp"], ["envelope", "--of", "x", "--at", "0..1"]]
)
def test_the_time_limit_covers_the_reading_of_data(mdmp_command, late, command):
    Path("d.csv").write_text("x,y\n" + "".join(f"{k},{k % 7}\n" for k in range(30_000)))
    Path("p.toml").write_text(SAMPLES.format(2))
    status, out, errors = mdmp_command(command[0], "p.toml", *command[1:], "--time-limit", 1)
    assert status == 4
    assert "time ran out while reading the problem" in out + errors


def test_the_time_limit_covers_an_export(tmp_path, late):
    with pytest.raises(mdmp.TimeLimitError):
        mdmp.export(mdmp.example("paper-4.4"), tmp_path / "p.lp", order=4, time_limit=1)
    assert not list(tmp_path.iterdir())


def test_a_late_formula_comes_without_its_region(mdmp_command, monkeypatch):
    def never_ends(*_):
        monkeypatch.setattr(deadlines, "time", SimpleNamespace(monotonic=lambda: float("inf")))
        work.spend(10**6)

    monkeypatch.setattr("mdmp_exact.api.formulas.sharp_region", never_ends)
    out = mdmp_command("solve", "--example", "cantelli", "--side", "upper", "--formula", "--time-limit", 100)[1]
    assert "P(x >= 2) <= 1/25 + 4/25*E[x] + 4/25*E[x^2]\n  Where else it is sharp is not known." in out


@pytest.mark.parametrize("objective", ["P(x + y >= 1)", "P(x >= 1 | y >= 0)", "x >= y", "1 - P(x >= y)"])
def test_a_probability_has_its_range_when_even_its_facts_take_too_long(monkeypatch, objective):
    monkeypatch.setattr(deadlines, "time", SimpleNamespace(monotonic=lambda: 0))
    monkeypatch.setattr("mdmp_exact.api.answering.BEFORE_CHECKING", -100)  # Too late to prepare, but not to check.
    problem = mdmp.Problem(**NORMALS, objective=objective)
    result = mdmp.solve(problem, time_limit=1)
    assert "about order 0" in result.notes[-1]
    assert [side.bound for side in mdmp.verify(result.certificate).sides] == [0, 1]


def test_a_search_that_would_fill_the_memory_is_not_begun():
    upper = mdmp.solve(mdmp.Problem(**NORMALS, objective="P(x + y >= 1)"), side="upper", time_limit=20).upper
    assert (upper.bound, "fill the memory" in upper.reason) == (1, True)


def test_a_denominator_is_not_blamed_for_a_lack_of_time():
    keys = {"support": {"x": "-9..9"}, "objective": "E[x^2]/E[x + 3]", "moments": {"x^2": 1}}
    assert mdmp.solve(mdmp.Problem(**keys), time_limit=0).status == "valid"


@pytest.mark.parametrize(("order", "cause"), [(5000, "past the limit of 2,000"), (200, "past the limit of 5,000")])
def test_input_past_a_limit_is_refused_before_its_data_are_read(mdmp_command, order, cause):
    Path("p.toml").write_text(SAMPLES.format(order))
    assert cause in mdmp_command("solve", "p.toml")[2]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is full")
def test_a_full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "mdmp_exact", "solve", "--example", "cantelli"]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, run.stderr.count("\n"), "No space left" in run.stderr) == (2, 1, True)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded")
def test_a_fork_waits_until_the_search_of_another_thread_has_left_its_matrices(monkeypatch):
    is_inside, calls, solver = threading.Event(), [], float_lp.lapack.potrf

    def slow(matrix):
        if not is_inside.is_set():
            is_inside.set()
            threading.Event().wait(0.3)
            calls.append("returned")
        solver(matrix)

    monkeypatch.setattr(float_lp.lapack, "potrf", slow)
    thread = threading.Thread(target=mdmp.solve, args=(mdmp.example("paper-4.3"),))
    thread.start()
    assert is_inside.wait(60)
    if not (child := os.fork()):
        os._exit(0)
    calls.append("forked")
    os.waitpid(child, 0)
    thread.join()
    assert calls == ["returned", "forked"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded")
def test_a_fork_beside_a_thread_that_holds_the_precision():
    holds, may_end = threading.Event(), threading.Event()

    def hold():
        with precision(100):
            holds.set()
            may_end.wait()

    problem, thread = mdmp.example("cantelli"), threading.Thread(target=hold)
    thread.start()
    holds.wait()
    try:
        with multiprocessing.get_context("fork").Pool(1) as pool:
            may_end.set()
            assert pool.apply_async(mdmp.solve, (problem,)).get(120).upper.exact == Fraction(1, 5)
    finally:
        may_end.set()
        thread.join()
