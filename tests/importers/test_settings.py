"""`--set` on a model file."""

import pytest

from derive.errors import InputError
from derive.model.loader import loads
from derive.run.overrides import with_values
from derive.run.sources import open_source

TWINS = "par k1=2, k_1=1\nx'=k1-k_1*x\ninit x=1"


@pytest.fixture
def source(tmp_path):
    def opened(text):
        (tmp_path / "m.ode").write_text(text)
        return open_source(tmp_path / "m.ode", in_worker=lambda job: job())

    return opened


@pytest.mark.parametrize(
    ("text", "setting", "rate_at_one"),
    [
        (TWINS, {"k_1": "4"}, -2),
        (TWINS, {"K_1": "4"}, -2),
        (TWINS, {"k1": "4"}, 3),
        (TWINS, {"k_1_v2": "4"}, -2),
        ("par k1=2\nx'=k1-x", {"k_1": "-4"}, -5),
        ("par exp=2\nx'=exp-x", {"exp": "4"}, 3),
        ("par k=0\nx'=1-k*x", {"k": "3"}, -2),
        ("par on=0\nx'=if(on>0)then(5)else(2)-x", {"on": "1"}, 4),
        ("par a=0, w=1\nx'=a*sin(w*t)-x", {"a": "0", "w": "2"}, -1),
    ],
)
def test_a_setting_reaches_the_parameter_that_the_file_so_names(source, text, setting, rate_at_one):
    paper = with_values(source(text).paper(), setting)
    state = dict.fromkeys(paper.model.variables, 1)
    assert paper.model.equations[0].subs(paper.scenarios["base"].values | state) == rate_at_one
    assert paper.scenarios["base"].ours


def test_the_initial_state_follows_a_setting(source):
    paper = with_values(source("par n=2\nx[1..1]'=0\nx[1..1](0)=3*n").paper(), {"n": "5"})
    assert list(paper.scenarios["base"].initial.values()) == [15]


@pytest.mark.parametrize(
    ("text", "setting", "message"),
    [
        ("par k1=2\nk_1'=k1-k_1", {"k_1": "4"}, "k_1 is not a parameter"),
        ("par k1=2, k_1=3\nx'=k1-x", {"k_1": "4"}, "k_1 is not a parameter"),
        (TWINS, {"k_{1}": "4"}, "write k1 or k_1"),
        ("par a=0\nx'=a*sin(t)-x", {"a": "1"}, "line 2: .*forcing"),
    ],
)
def test_a_setting_is_never_passed_to_another_parameter(source, text, setting, message):
    with pytest.raises(InputError, match=message):
        with_values(source(text).paper(), setting)


def test_in_a_saved_draft_the_former_name_is_ambiguous(source):
    with pytest.raises(InputError, match="k1 or k_1_v2"):
        with_values(loads(source(TWINS).text), {"k_1": "4"})
