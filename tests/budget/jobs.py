"""Jobs with a step that only the end of its process can stop. Workers import them from here."""

import os
import time
from unittest import mock

import flint

from derive.budget import within
from derive.errors import OutOfBudget

# The product of two Mersenne primes, which FLINT would need centuries to factor.
HARD = (2**521 - 1) * (2**607 - 1)


def stuck_in_flint():
    return flint.fmpz(HARD).factor()


def stuck_in_python():
    while True:
        pass


def greedy():
    hoard = []
    while True:
        hoard.append(b"x" * 10_000_000)
        time.sleep(0.002)


def refused_memory():
    os.write(2, b"GNU MP: Cannot allocate memory (size=17179869184)\n")
    os._exit(134)


def crashing():
    os._exit(11)


def attempt(step, seconds=0.3):
    try:
        return within(seconds, step, "step")
    except OutOfBudget as reason:
        return str(reason)


def between_good_steps(step, seconds=0.3):
    """All three steps have one name."""
    return [attempt(lambda: "before"), attempt(step, seconds), attempt(lambda: "after")]


def inside_a_longer_step():
    return attempt(lambda: ["went on", attempt(stuck_in_flint)], 60)


def inside_a_shorter_step():
    return attempt(lambda: ["went on", attempt(stuck_in_flint, 60)])


def never_named_alike():
    def inner():
        try:
            return within(60, refused_memory, f"step in {os.getpid()}")
        except OutOfBudget:
            return "went on"

    return attempt(inner, 60)


def stuck_in_a_destructor():
    class Slow:
        def __del__(self):
            stuck_in_python()

    Slow()


def pid_around(step):
    return os.getpid(), between_good_steps(step)


def busy_after_a_short_step():
    outcome = attempt(lambda: "done", 0.05)
    end = time.process_time() + 0.5
    while time.process_time() < end:
        pass
    return outcome


def stuck_after_saying_so(path):
    path.write_text(str(os.getpid()))
    return attempt(stuck_in_flint, 600)


def analysis_stuck_in(function, paper):
    from derive.run import jobs, pipeline

    with (
        mock.patch(f"derive.symbolic.analysis.{function}", lambda *_: stuck_in_flint()),
        mock.patch("derive.symbolic.attempts.STEP_SECONDS", 1),
    ):
        return jobs.run_one(pipeline.analysis(paper, thorough=False), None)
