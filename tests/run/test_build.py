"""The set-up that build.py does, on a project whose only dependency is a wheel made here."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import build

ROOT = Path(build.__file__).parent
CLI = """
def build(names, out, force, texts):
    import tiny
    print(tiny.__file__, *names, force)
"""


@pytest.fixture
def project(tmp_path):
    for folder in ("derive/run", "derive/papers", "wheels"):
        (tmp_path / folder).mkdir(parents=True)
    for name in ("build.py", "derive/__init__.py", "derive/run/locking.py"):
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "derive/cli.py").write_text(CLI)
    (tmp_path / "derive/papers/one.toml").touch()
    (tmp_path / "pyproject.toml").write_text(
        '[project]\ndependencies = ["tiny>=1.0"]\noptional-dependencies.test = []\n'
    )
    with zipfile.ZipFile(tmp_path / "wheels/tiny-1.0-py3-none-any.whl", "w") as wheel:
        wheel.writestr("tiny.py", "")
        info = "tiny-1.0.dist-info"
        wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\nName: tiny\nVersion: 1.0\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"{info}/RECORD", "")
    return tmp_path


def start(project, *arguments):
    offline = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(project / "wheels")}
    return subprocess.Popen(
        [sys.executable, project / "build.py", *arguments],
        env={**os.environ, **offline},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def test_two_runs_at_once_recover_from_an_interrupted_set_up(project):
    (project / ".venv").mkdir()
    for name in ("unfinished", "half-written"):
        (project / ".venv" / name).touch()
    runs = [start(project), start(project, "one", "--force")]
    (first, said), (second, said_too) = (run.communicate() for run in runs)
    assert [run.returncode for run in runs] == [0, 0]
    assert ".venv" in first and first.endswith("one False\n") and second.endswith("one True\n")
    assert (said + said_too).count("lacks tiny") == 1
    assert not (project / ".venv" / "half-written").exists()
    assert start(project).communicate() == (first, "")


def test_no_venv_is_made_where_nothing_is_missing(project):
    (project / "pyproject.toml").write_text(
        '[project]\ndependencies = ["pytest>=1"]\noptional-dependencies.test = []\n'
    )
    (project / "tiny.py").touch()
    assert start(project).communicate()[0].endswith("one False\n")
    assert not (project / ".venv").exists()


def test_an_unknown_paper_is_refused_before_any_set_up(project):
    run = start(project, "two")
    assert "choose from one" in run.communicate()[1]
    assert run.returncode == 2
    assert not (project / ".venv").exists()


def test_requirements_are_compared_by_number():
    major = int(pytest.__version__.split(".")[0])
    assert build.is_met(f"pytest>={major},<{major + 1}")
    assert build.is_met(f"pytest=={pytest.__version__}")
    assert not build.is_met(f"pytest>={major + 10}")
    assert not build.is_met(f"pytest<{major}")
    assert all(map(build.is_met, build.requirements(testing=True)))
