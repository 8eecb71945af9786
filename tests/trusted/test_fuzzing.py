"""A quick, seeded part of `fuzz.py`."""

import fuzz
import pytest


@pytest.mark.parametrize("reader", fuzz.READERS)
def test_damaged_input_gives_an_answer_or_a_clear_error(reader, tmp_path):
    assert {fuzz.outcome(reader, seed, tmp_path) for seed in range(150)} > {"answer"}
