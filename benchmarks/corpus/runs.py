"""Run `derive check` as a user would, and keep what it wrote."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.corpus.documents import Document


@dataclass(frozen=True)
class Run:
    """`output` is the JSON of the check; if there is none, `failure` says why. Times in seconds."""

    output: dict[str, Any]
    failure: str
    wall: float
    processor: float


def run(document: Document, folder: Path, timeout: float, papers: Path | None) -> None:
    """With `papers`, the paper file that was written for the document is checked in its place."""
    path = document.path
    if papers:
        path = papers / document.name / path.with_suffix(".toml").name
    command = [sys.executable, "-m", "derive", "check", str(path), "--json"]
    output, messages, timing = _files(document, folder)
    start = time.monotonic()
    with output.open("w") as stdout, messages.open("w") as stderr:
        process = subprocess.Popen(command, stdout=stdout, stderr=stderr, start_new_session=True)
    timer = threading.Timer(timeout, os.killpg, (process.pid, signal.SIGKILL))
    timer.start()
    _, status, usage = os.wait4(process.pid, 0)
    timer.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    wall = time.monotonic() - start
    record = {
        "status": process.returncode,
        "timed_out": wall >= timeout,
        "wall": wall,
        "processor": usage.ru_utime + usage.ru_stime,
    }
    timing.write_text(json.dumps(record))


def kept(document: Document, folder: Path) -> Run | None:
    """The run that `folder` holds, if any."""
    output, messages, timing = _files(document, folder)
    if not timing.exists():
        return None
    record = json.loads(timing.read_text())
    times = record["wall"], record["processor"]
    if record["timed_out"]:
        return Run({}, "out of time", *times)
    if text := output.read_text(encoding="utf-8").strip():
        return Run(json.loads(text), "", *times)
    lines = messages.read_text(encoding="utf-8").strip().splitlines() or ["no message"]
    return Run({}, f"exit status {record['status']}: {lines[-1]}", *times)


def _files(document: Document, folder: Path) -> list[Path]:
    return [folder / f"{document.name}{end}" for end in (".json", ".log", ".time.json")]
