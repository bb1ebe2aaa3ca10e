"""What a supervisor and its worker send each other, as pickles on a pair of pipes."""

from __future__ import annotations

import pickle
from dataclasses import dataclass
from typing import IO, Any

from derive.budget.steps import Overrun

_HEADER_BYTES = 8


@dataclass(frozen=True)
class Request:
    """A pickled `call`, the steps to leave out, and the caller's folder and DERIVE_ settings."""

    call: bytes
    overruns: tuple[Overrun, ...]
    folder: str
    settings: dict[str, str]


@dataclass(frozen=True)
class Accepted:
    """The worker's id. On Windows the process that was started may be only its launcher."""

    pid: int


@dataclass(frozen=True)
class Reply:
    """The pickled value of the call, or if it `failed`, its exception."""

    content: bytes
    failed: bool


def send(pipe: IO[bytes], message: object) -> None:
    """One write, so that an interrupted step cannot leave half a message."""
    content = pickle.dumps(message)
    pipe.write(len(content).to_bytes(_HEADER_BYTES) + content)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """The next message, or None if the other process has gone."""
    header = pipe.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        return None
    length = int.from_bytes(header)
    content = pipe.read(length)
    return pickle.loads(content) if len(content) == length else None
