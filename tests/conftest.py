"""A fault of `derive` that an audit would survive fails the test that met it."""

import pytest

from derive.audit.faults import Faults

RECORD = Faults.record


def raise_again(self, claim, doing, error):
    pytest.fail(f"a fault on claim {claim} while {doing}: {error!r}")


@pytest.fixture(scope="session", autouse=True)
def faults_fail():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Faults, "record", raise_again)
        yield


@pytest.fixture
def faults_survived(monkeypatch):
    """For the tests of what users see after a fault."""
    monkeypatch.setattr(Faults, "record", RECORD)
