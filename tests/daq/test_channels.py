import math

import pytest

from daq.channels import Calibration, Channel


def converted(calibration, *raw):
    values = [None] * len(raw)
    calibration.convert(raw, 0.01, values)
    return values


def test_calibration_and_zeroing_by_group():
    cell = Channel("force", "a", "AIN0", "kN", 50, zeroed_with="load")
    lvdt = Channel("top", "a", "AIN1", "mm", -2.5, raw_at_zero=1, zeroed_with="displacement")
    calibration = Calibration([cell, lvdt])
    values = converted(calibration, 0.02, 3)
    assert values == pytest.approx([1, -5])
    calibration.zero("displacement", values)
    assert converted(calibration, 0.02, 5) == pytest.approx([1, -5])
    assert calibration.zeros == (0, -5)


def test_smoothing_never_hides_a_fault_nor_remembers_it():
    calibration = Calibration([Channel("slip", "a", "AIN0", "mm", 1, valid=(-9, 9), smoothing=0.03)])
    got = [converted(calibration, raw)[0] for raw in (0, 1, 10, math.nan, 2)]
    assert got == pytest.approx([0, 0.25, 10, math.nan, 2], nan_ok=True)


def test_a_counter_that_single_precision_would_round_is_not_left_to_the_blocks():
    gauges = [Channel(f"gauge_{n}", "a", str(n), "mm", 1, valid=(-10, 10)) for n in range(30)]
    calibration = Calibration([Channel("counter", "a", "C", "mm", 1e-3, raw_at_zero=2e9, valid=(0, 2**32)), *gauges])
    calibration.need(())
    assert list(calibration.only_recorded) == list(range(1, 31))
    assert converted(calibration, 2e9 + 50, *[0] * 30)[0] == pytest.approx(0.05)
