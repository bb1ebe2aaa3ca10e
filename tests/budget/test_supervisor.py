import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import psutil
import pytest

from derive.budget import process, supervisor
from derive.budget.supervisor import Supervisor, supervised
from derive.errors import DeriveError, InputError
from derive.model.loader import loads
from tests.budget import jobs

TIMEOUT = "it needed more than 0.3 s of processor time"
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@pytest.fixture
def short_grace(monkeypatch):
    monkeypatch.setattr(supervisor, "GRACE_SECONDS", 0.05)


@pytest.fixture(params=["spawn", pytest.param("fork", marks=linux)])
def run(request):
    own = Supervisor()
    if request.param == "fork":
        own.fork(1)
    yield own.run
    own.close()


def test_a_step_stuck_in_flint_is_left_out_and_the_job_goes_on(run, short_grace):
    job = partial(jobs.between_good_steps, jobs.stuck_in_flint)
    assert run(job) == ["before", TIMEOUT, "after"]


def test_a_step_stuck_in_python_costs_no_second_attempt_but_retires_the_worker(run):
    pid = run(os.getpid)
    assert run(os.getpid) == pid != os.getpid()
    job = partial(jobs.pid_around, jobs.stuck_in_python)
    assert run(job) == (pid, ["before", TIMEOUT, "after"])
    assert run(os.getpid) != pid


def test_an_interrupt_that_lands_in_a_destructor_prints_nothing(capsys):
    assert supervised(partial(jobs.attempt, jobs.stuck_in_a_destructor)) == TIMEOUT
    assert capsys.readouterr() == ("", "")


def test_a_supervisor_that_lags_blames_no_step_that_has_ended(monkeypatch, short_grace):
    """The news that the step has ended is read only after the worker has been killed."""
    killed = threading.Event()
    receive, kill = supervisor.receive, process.WorkerProcess.kill

    def lagging(pipe):
        message = receive(pipe)
        if message == ():
            killed.wait(60)
        return message

    monkeypatch.setattr(supervisor, "receive", lagging)
    monkeypatch.setattr(process.WorkerProcess, "kill", lambda self: (kill(self), killed.set()))
    assert supervised(jobs.busy_after_a_short_step) == "done"
    assert killed.is_set()


def test_the_attempts_end_even_if_a_step_is_never_recognised(monkeypatch):
    monkeypatch.setattr(supervisor, "MOST_INNER_OVERRUNS", 1)
    assert supervised(jobs.never_named_alike) == "it ran out of memory"


def test_the_step_whose_time_is_up_is_the_one_left_out(short_grace):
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
    monkeypatch.setattr(supervisor, "UNWATCHED_SECONDS", 0.8)
    with pytest.raises(DeriveError, match=r"more than 0\.8 s"):
        supervised(jobs.stuck_in_flint)


def test_threads_have_budgets_of_their_own(short_grace):
    """Neither waiting nor the work of the caller and its other jobs is counted."""
    stuck = partial(jobs.attempt, jobs.stuck_in_flint)
    waiting = partial(jobs.attempt, partial(time.sleep, 0.6))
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


def test_the_folder_in_which_a_worker_began_may_be_deleted(tmp_path, monkeypatch):
    (first := tmp_path / "first").mkdir()
    monkeypatch.chdir(first)
    own = Supervisor()
    pid = own.run(os.getpid)
    monkeypatch.chdir(tmp_path)
    first.rmdir()
    assert own.run(os.getpid) == pid
    own.close()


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


@pytest.mark.parametrize("run", ["supervised", pytest.param("in_own_worker", marks=linux)])
def test_a_stuck_worker_does_not_outlive_a_killed_caller(tmp_path, run):
    """The script has no `__main__` guard, as a user's may not."""
    said = tmp_path / "pid"
    (script := tmp_path / "script.py").write_text(
        "from functools import partial\nfrom pathlib import Path\n"
        "from derive.budget.supervisor import supervised\nfrom tests.budget import jobs\n"
        "from derive.run.workers import in_own_worker\n"
        f"{run}(partial(jobs.stuck_after_saying_so, Path({str(said)!r})))\n"
    )
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}
    with subprocess.Popen([sys.executable, script], env=environment) as caller:
        while caller.poll() is None and not (said.exists() and said.read_text()):
            time.sleep(0.05)
        worker = psutil.Process(int(said.read_text()))
        family = psutil.Process(caller.pid).children(recursive=True)
        time.sleep(0.3)
        caller.kill()
    assert worker in family
    for member in family:
        wait_for_end(member)
