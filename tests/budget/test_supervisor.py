import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import psutil
import pytest

from derive.budget import supervisor
from derive.budget.supervisor import Supervisor, supervised
from derive.errors import DeriveError, InputError
from derive.model.loader import loads
from tests.budget import jobs

TIMEOUT = "it needed more than 0.3 s of processor time"
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@pytest.fixture(params=["spawn", pytest.param("fork", marks=linux)])
def run(request):
    own = Supervisor()
    if request.param == "fork":
        own.fork(1)
    yield own.run
    own.close()


def test_a_step_stuck_in_flint_is_left_out_and_the_job_goes_on(run):
    job = partial(jobs.between_good_steps, jobs.stuck_in_flint)
    assert run(job) == ["before", TIMEOUT, "after"]


def test_a_step_stuck_in_python_costs_no_new_worker(run):
    pid = run(os.getpid)
    job = partial(jobs.between_good_steps, jobs.stuck_in_python)
    assert run(job) == ["before", TIMEOUT, "after"]
    assert run(os.getpid) == pid != os.getpid()


def test_the_step_whose_time_is_up_is_the_one_left_out():
    assert supervised(jobs.inside_a_longer_step) == ["went on", TIMEOUT]
    assert supervised(jobs.inside_a_shorter_step) == TIMEOUT


def test_a_step_is_stopped_at_the_limit_on_memory(monkeypatch):
    own = Supervisor()
    monkeypatch.setattr(supervisor, "MAX_BYTES", 300_000_000)
    outcomes = own.run(partial(jobs.between_good_steps, jobs.greedy, 60))
    own.close()
    assert outcomes == ["before", "it needed more than 0.3 GB of memory", "after"]


def test_a_library_that_aborts_for_lack_of_memory_costs_only_its_step():
    job = partial(jobs.between_good_steps, jobs.refused_memory)
    assert supervised(job) == ["before", "it ran out of memory", "after"]


def test_a_crash_is_never_passed_off_as_a_budget():
    with pytest.raises(DeriveError, match="worker process died"):
        supervised(partial(jobs.between_good_steps, jobs.crashing))


def test_work_outside_any_step_is_stopped_too(monkeypatch):
    monkeypatch.setattr(supervisor, "UNWATCHED_SECONDS", 1)
    with pytest.raises(DeriveError, match="more than 1 s"):
        supervised(jobs.stuck_in_flint)


def test_threads_have_budgets_of_their_own():
    """Neither waiting nor the work of the caller and its other jobs is counted."""
    stuck = partial(jobs.attempt, jobs.stuck_in_flint)
    waiting = partial(jobs.attempt, partial(time.sleep, 1))
    with ThreadPoolExecutor(2) as threads:
        futures = [threads.submit(supervised, job) for job in (stuck, waiting)]
        while not futures[1].done():
            pass
        assert [future.result() for future in futures] == [TIMEOUT, None]


def test_exceptions_and_printed_text_reach_the_caller(run, capsys):
    with pytest.raises(InputError, match=r"\[model\]"):
        run(partial(loads, ""))
    with pytest.raises(ValueError) as caught:
        run(partial(int, "x"))
    assert "Traceback" in caught.value.__notes__[0]
    run(partial(print, "τ"))
    assert capsys.readouterr() == ("", "τ\n")


def test_a_waiting_worker_follows_the_callers_folder_and_settings(tmp_path, monkeypatch):
    supervised(int)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DERIVE_CACHE", "elsewhere")
    assert Path(supervised(os.getcwd)).samefile(tmp_path)
    assert supervised(partial(os.getenv, "DERIVE_CACHE")) == "elsewhere"


def test_a_worker_that_died_while_waiting_is_replaced(run):
    worker = psutil.Process(run(os.getpid))
    worker.kill()
    wait_for_end(worker)
    assert run(partial(int, "7")) == 7


def wait_for_end(process):
    for _ in range(1200):
        if not process.is_running() or process.status() == psutil.STATUS_ZOMBIE:
            return
        time.sleep(0.05)
    process.kill()
    pytest.fail("the worker lived on")


@linux
def test_a_stuck_worker_does_not_outlive_a_killed_caller(tmp_path):
    """The script has no `__main__` guard, as a user's may not."""
    said = tmp_path / "pid"
    (script := tmp_path / "script.py").write_text(
        "from functools import partial\nfrom pathlib import Path\n"
        "from derive.budget.supervisor import supervised\nfrom tests.budget import jobs\n"
        f"supervised(partial(jobs.stuck_after_saying_so, Path({str(said)!r})))\n"
    )
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}
    with subprocess.Popen([sys.executable, script], env=environment) as caller:
        while caller.poll() is None and not (said.exists() and said.read_text()):
            time.sleep(0.05)
        worker = psutil.Process(int(said.read_text()))
        time.sleep(0.5)
        caller.kill()
    wait_for_end(worker)
