import sys
import threading

import pytest

from derive.budget import steps, within
from derive.errors import OutOfBudget


def endless():
    while True:
        try:
            sum(range(100))
        except Exception:
            continue


def test_a_step_within_its_budget_gives_its_value():
    assert within(60, lambda: 7, "step") == 7


def test_a_step_cannot_swallow_the_end_of_its_budget():
    with pytest.raises(OutOfBudget, match="processor time"):
        within(0.1, endless, "step")


def test_the_outer_budget_ends_the_inner_step_too():
    with pytest.raises(OutOfBudget, match=r"0\.1 s"):
        within(0.1, lambda: within(600, endless, "inner"), "outer")


def test_an_interrupt_in_disguise_is_no_error_of_the_inner_step():
    """ctypes turns an interrupt into an ArgumentError, which an audit would record as a fault."""
    errors = []

    def disguising():
        try:
            endless()
        except BaseException:
            raise TypeError from None

    def outer():
        try:
            within(600, disguising, "inner")
        except TypeError as error:
            errors.append(error)

    with pytest.raises(OutOfBudget):
        within(0.05, outer, "outer")
    assert not errors


def test_no_interrupt_escapes_its_step_however_fast_they_come(monkeypatch):
    monkeypatch.setattr(steps, "POLL_SECONDS", 0)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        for _ in range(100):
            with pytest.raises(OutOfBudget):
                within(0.001, endless, "step")
    finally:
        sys.setswitchinterval(interval)


def test_a_library_is_asked_to_return_early():
    asked = threading.Event()

    def obliging():
        while not asked.is_set():
            pass
        return "unknown"

    with pytest.raises(OutOfBudget, match="processor time"):
        within(0.1, obliging, "step", asked.set)
    assert asked.is_set()


def test_an_error_that_is_no_overrun_passes_through():
    with pytest.raises(ZeroDivisionError):
        within(60, lambda: 1 / 0, "step")


def test_memory_that_the_system_refuses_ends_only_the_step():
    with pytest.raises(OutOfBudget, match="memory"):
        within(60, lambda: bytearray(2**62), "step")
