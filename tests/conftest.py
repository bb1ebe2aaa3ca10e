"""A fault of `derive` that a run would survive fails the test that met it."""

import pytest

from derive.audit.faults import Faults
from derive.symbolic.faults import StepFaults

RECORD, NOTE = Faults.record, StepFaults._note


def raise_again(self, claim, doing, error):
    pytest.fail(f"a fault on claim {claim} while {doing}: {error!r}")


def fail_step(self, step, error):
    pytest.fail(f"a fault in {self.stage} ({step}): {error!r}")


@pytest.fixture(scope="session", autouse=True)
def faults_fail():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Faults, "record", raise_again)
        patch.setattr(StepFaults, "_note", fail_step)
        yield


@pytest.fixture
def faults_survived(monkeypatch):
    """For the tests of what users see after a fault."""
    monkeypatch.setattr(Faults, "record", RECORD)
    monkeypatch.setattr(StepFaults, "_note", NOTE)
