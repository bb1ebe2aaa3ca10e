"""A backstop on processor time for steps that could otherwise run for ever.

Budgets on size (terms, solver steps) come first, because they give the same result on every
machine. This one catches what they miss. It interrupts Python code only, so a call into a C
library needs a size check of its own.
"""

from __future__ import annotations

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from derive.errors import OutOfBudget

T = TypeVar("T")


def within(seconds: float, step: Callable[[], T], name: str) -> T:
    """Return `step()`, or raise `OutOfBudget` once it has used `seconds` of processor time."""

    # Not an Exception, so that libraries do not swallow it; one class a call, so budgets nest.
    class Expired(BaseException):
        pass

    thread = ctypes.c_ulong(threading.get_ident())
    deadline = time.process_time() + seconds
    finished = threading.Event()
    lock = threading.Lock()

    def watch() -> None:
        while not finished.wait(max(deadline - time.process_time(), 0.2)):
            with lock:
                if not finished.is_set() and time.process_time() >= deadline:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(Expired))

    threading.Thread(target=watch, daemon=True).start()
    try:
        try:
            return step()
        finally:
            with lock:
                finished.set()
    except Expired:
        finished.set()
        raise OutOfBudget(f"it needed more than {seconds:g} s of processor time") from None
