import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import add, truediv

import psutil
import pytest

from derive.errors import DeriveError
from derive.run.jobs import Job, run_all, run_one
from derive.run.workers import Pool


def abort(status):
    os._exit(status)


def plan(divisor):
    a, b = yield [Job("a", partial(add, 1, 2)), Job("b", partial(truediv, 8, divisor))]
    yield []
    (total,) = yield [Job("sum", partial(add, a, b))]
    return total


def single(call):
    (value,) = yield [Job("only", call)]
    return value


def test_any_executor_or_none_gives_the_same_value():
    with ThreadPoolExecutor(2) as threads:
        assert run_one(plan(2), threads) == 7
    with Pool(2) as processes:
        assert run_one(plan(2), processes) == 7
    assert run_one(plan(2), None) == 7


def test_one_failure_spares_the_other_plans():
    with Pool(2) as executor:
        first, failed, last = run_all([plan(2), plan(0), plan(4)], executor)
    assert (first, type(failed), last) == (7, ZeroDivisionError, 5)


def test_an_earlier_plan_goes_first_and_a_job_that_can_wait_goes_last():
    order = []

    def paper(name):
        for stage in ("study", "audit", "render"):
            yield [Job(stage, partial(order.append, f"{stage} {name}"), stage == "render")]

    run_all([paper("a"), paper("b")], None, at_once=1)
    assert order == ["study a", "audit a", "study b", "audit b", "render a", "render b"]


def test_what_is_done_meanwhile_is_done_once_and_beside_the_first_job():
    begun, calls = threading.Event(), []

    def meanwhile():
        calls.append(begun.is_set())
        begun.set()

    def two_stages():
        (first,) = yield [Job("waits", partial(begun.wait, 60))]
        yield [Job("next", int)]
        return first

    with ThreadPoolExecutor(1) as thread:
        assert run_one(two_stages(), thread, meanwhile=meanwhile)
    assert calls == [False]


def test_a_stray_stop_iteration_is_a_failure_and_no_result():
    job = partial(next, iter(()))
    with ThreadPoolExecutor(1) as thread:
        for executor in (None, thread):
            with pytest.raises(StopIteration):
                run_one(single(job), executor)


def test_a_dead_worker_gives_a_message_and_leaves_no_process():
    others = set(psutil.Process().children())
    with pytest.raises(DeriveError, match="worker process died"), Pool(2) as executor:
        run_one(single(partial(abort, 9)), executor)
    assert set(psutil.Process().children()) <= others


def test_an_interrupt_kills_the_busy_workers():
    others = set(psutil.Process().children())

    def interrupt(done, total, label):
        assert (done, total, label) == (0, 1, "only")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), Pool(2) as executor:
        run_one(single(partial(time.sleep, 600)), executor, interrupt)
    assert set(psutil.Process().children()) <= others
