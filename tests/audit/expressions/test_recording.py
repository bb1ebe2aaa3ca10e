import numpy as np
import pytest

from derive.audit.expressions.recording import Recording, Replay


def complex_computation(x, y):
    shared = abs(x - y) * 2
    root = np.sqrt(x + 0j)
    return [np.where(shared > 1, np.nan, 1 / shared), np.real(root) + np.exp(y) * shared, y, 3.0]


def real_computation(x, y):
    ratio = (x * y + 0.1) / (x - y)
    finite = np.where(np.isinf(ratio), np.nan, ratio)
    rest = [np.fmax(ratio, y), np.fmax(y, ratio), y, 3.0]
    return [finite, np.where(x >= 0, abs(y) ** 0.5, np.sin(finite) * x + y), ratio, ratio, *rest]


@pytest.mark.parametrize("computation", [complex_computation, real_computation])
@pytest.mark.parametrize("patience", [0, 10**18], ids=["kernel", "numpy"])
def test_a_replay_gives_the_same_numbers_to_the_last_bit(computation, patience, monkeypatch):
    monkeypatch.setattr("derive.audit.expressions.recording.STEPS_BEFORE_COMPILING", patience)
    recording = Recording()
    x, y, unused = map(recording.input, "xyz")
    np.exp(unused)
    replay = Replay(recording, computation(x, y))
    assert replay.needs == ["x", "y"]
    for length in (0, 1, 7, 203):
        x, y = np.random.default_rng(length).standard_normal((2, length))
        x[:4], y[:4] = np.array([[1, 0, np.nan, -np.inf], [1, 0, 2, 1e300]])[:, :length]
        with np.errstate(all="ignore"):
            expected = computation(x, y)
        for replayed, direct in zip(replay([x, y], length), expected, strict=True):
            np.testing.assert_array_equal(replayed, np.broadcast_to(direct, length), strict=True)


@pytest.mark.parametrize("complex_inputs", ["x", "y", "xy"])
def test_a_real_number_stays_real_beside_complex_ones(complex_inputs, monkeypatch):
    def computation(x, y):
        root = np.power(x * 2, 0.5)
        return [root, np.where(np.isinf(1 / y), np.nan, root * y), abs(y - x) + abs(x), x]

    monkeypatch.setattr("derive.audit.expressions.recording.STEPS_BEFORE_COMPILING", 0)
    recording = Recording()
    replay = Replay(recording, computation(*map(recording.input, "xy")))
    arrays = [np.arange(-3.0, 4) * (1 + 2j if name in complex_inputs else 1) for name in "xy"]
    with np.errstate(all="ignore"):
        expected = computation(*arrays)
    for replayed, direct in zip(replay(arrays, 7), expected, strict=True):
        np.testing.assert_array_equal(replayed, direct, strict=True)


def test_a_step_is_recorded_once():
    recording = Recording()
    x = recording.input("x")
    assert (abs(x) + 1).index == (abs(x) + 1).index != (abs(x) + (1 + 0j)).index


def test_a_branch_on_the_values_is_refused():
    with pytest.raises(TypeError, match="branches"):
        bool(Recording().input("x") > 0)
