from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from known import case

import mdmp_exact as mdmp


def legend(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_plots_are_saved_in_each_format(mdmp_command, suffix, start):
    mdmp_command("solve", "--example", "two-moments", "--order", "0..1", "--plot", f"orders.{suffix}")
    saved = Path(f"orders.{suffix}").read_bytes()
    assert saved.startswith(start)
    assert b"/Type3" not in saved


def test_the_plot_in_one_variable_has_f_between_its_duals():
    lines = mdmp.solve(case("putnam-2014-a4")).plot().axes[0].lines
    f, below, above = (line.get_ydata() for line in lines if not line.get_label().startswith("_"))
    assert (below <= f).all()
    assert (f <= above).all()
    assert (below < above).any()


def test_the_plot_in_two_variables_has_the_event_and_the_atoms_and_little_else():
    result = mdmp.solve(mdmp.example("two-moments"), side="lower")
    figure = result.plot()
    drawn = figure.axes[0].collections[-1].get_offsets().tolist()
    assert {tuple(map(Fraction, point)) for point in drawn} == set(result.lower.distribution)
    assert "x + y ≥ 6" in legend(figure)
    assert max(*figure.axes[0].get_xlim(), *figure.axes[0].get_ylim()) < 15


def test_a_figure_fits_a_column_and_tells_the_sides_apart_without_colour():
    figure = mdmp.solve(mdmp.example("jensen")).plot()
    assert figure.get_figwidth() <= 3.5
    styles = [line.get_linestyle() for line in figure.axes[0].lines if line.get_label().startswith("dual")]
    markers = [line.get_marker() for line in figure.axes[1].lines]
    assert len(set(styles)) == len(set(markers)) == 2


@pytest.mark.parametrize(
    ("support", "moments", "objective"),
    [
        ({"x": "0..2000"}, {"x": 5, "x^2": 60}, "exp(x)"),
        ({"x": "0..2000"}, {"x": 5}, "-(2^x)"),
        ({"x": "0..9"}, {"x": 5}, "1e-400*x^2"),
        ({"x": "0..9", "y": "0..9"}, {"x": 5, "y": 2}, "1e400*x*y"),
        ({"x": "0..3", "y": "0..3", "z": "0..3"}, {"x": 1}, "10^(100*(x + y + z))"),
        ({"x": [0, "1e400", "3e400"]}, {"x": "2e400"}, "x > 0"),
    ],
)
def test_values_beyond_doubles_are_drawn(tmp_path, support, moments, objective):
    problem = mdmp.Problem(support=support, moments=moments, objective=objective)
    figure = mdmp.solve(problem).plot(tmp_path / "proof.pdf")
    assert all(np.isfinite([*axes.get_xlim(), *axes.get_ylim()]).all() for axes in figure.axes)
    assert all(
        np.isfinite(line.get_ydata()).any() for axes in figure.axes for line in axes.lines if line.get_marker() in "^v"
    )
    assert (tmp_path / "proof.pdf").stat().st_size > 5000
