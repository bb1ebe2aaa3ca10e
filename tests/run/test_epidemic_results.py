"""The results for an epidemic in results.json."""

import json

import pytest

import derive
from tests import epidemics


def test_a_backward_bifurcation_with_its_fold(tmp_path):
    equations = {
        "S": "1 - beta*S*I - S",
        "I": "beta*S*I + p*beta*R*I - (1 + gamma)*I",
        "R": "gamma*I - p*beta*R*I - R",
    }
    path = tmp_path / "reinfection.toml"
    path.write_text(epidemics.model("beta=2.2 gamma=10 p=4", equations, "I"), encoding="utf-8")
    (strain,) = json.loads(derive.to_json(derive.analyse(derive.load(path))))["scenarios"]["base"][
        "strains"
    ]
    assert strain == {
        "R0": pytest.approx(0.2),
        "sensitivity": pytest.approx({"beta": 1, "gamma": -10 / 11}),
        "bifurcation": "backward",
        "fold": pytest.approx((13 + 2 * 30**0.5) / 44),
    }
