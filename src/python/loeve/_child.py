"""The child process, and the messages that cross its pipes.

LibTorch cannot share a process with another version of itself, so it stays out of Python's.
"""

from __future__ import annotations

import contextlib
import datetime
import json
import os
import re
import shutil
import subprocess
import sys
import threading
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from loeve._program import VERSION, bundled_program, program_environment

Array = NDArray[np.float64]
# Work that ends sooner than this shows no progress.
QUIET_SECONDS = 2.0


class LoeveWarning(UserWarning):
    """Something in the data or the settings deserves a look."""


@dataclass
class Message:
    """A JSON header and named blobs. src/cli/pipe_protocol.hpp describes the format."""

    header: dict[str, Any] = field(default_factory=dict)
    blobs: dict[str, bytes] = field(default_factory=dict)

    def array(self, name: str = "values") -> Array:
        values = np.frombuffer(self.blobs[name], dtype="<f8").copy()
        return values.reshape(self.header["shape"]) if name == "values" else values


def as_json(value: Any) -> Any:
    """A setting in JSON's types. A length of time becomes a text such as "3600.0s"."""
    if isinstance(value, dict):
        return {str(name): as_json(one) for name, one in value.items()}
    if isinstance(value, np.timedelta64):
        return f"{value / np.timedelta64(1, 's')}s"
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()}s"
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic) or getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        raise ValueError(f"a setting is {value}; give a finite number")
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Iterable):
        return [as_json(one) for one in value]
    raise TypeError(f"a setting is {value!r}; give a number, a text, or a list of them")


def in_python_terms(message: str) -> str:
    """Turns the program's `key=value` into a keyword argument."""
    message = message.replace("`data.pool`", 'data={"pool": True}')
    message = re.sub(r"`data\.(each|series)=(\w+)`", r"\1='\2'", message)
    message = re.sub(r"`data\.(missing|date_order)=([^`]+)`", r'data={"\1": "\2"}', message)
    message = re.sub(r"`(?:data\.)?([\w.]+)=(\w+)`", r'\1="\2"', message)
    return message.replace("`data.", "`").replace("`loeve update`", "`Fit.update`")


def _depth_of_caller() -> int:
    """The `stacklevel` of the first frame outside this package."""
    folder, frame, depth = os.path.dirname(__file__), sys._getframe(1), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == folder:
        frame, depth = frame.f_back, depth + 1
    return depth


def warn(message: str) -> None:
    warnings.warn(in_python_terms(message), LoeveWarning, stacklevel=_depth_of_caller())


class Child:
    """One `loeve serve`, started when it is needed. Calls take turns."""

    def __init__(self) -> None:
        self.forgotten: list[int] = []
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._held: set[int] = set()

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def call(self, request: Message, model: bytes | None = None) -> Message:
        """Answers a request. `model` is sent along if the child does not hold that fit."""
        request = Message(as_json(request.header), request.blobs)
        notes: list[str] = []
        with self._lock:
            try:
                self._greet()
                reply = self._exchange(request, model, notes)
            except (EOFError, BrokenPipeError) as error:
                raise RuntimeError("the loeve program ended; is memory short?") from error
        for note in notes:
            warn(note)
        if "error" in reply.header:
            kind = ValueError if reply.header["is_input"] else RuntimeError
            raise kind(in_python_terms(reply.header["error"]))
        return reply

    def _greet(self) -> None:
        """Starts a child unless one answers. So a call that ends a child is never sent again."""
        hello = Message({"call": "version"})
        try:
            reply = self._exchange(hello, None, [])
        except (EOFError, BrokenPipeError):
            reply = self._exchange(hello, None, [])
        if (version := reply.header.get("version", "an older one")) != VERSION:
            raise RuntimeError(
                f"the package has the version {VERSION}, and its program {version}; "
                "install both of one version, or unset LOEVE_PROGRAM"
            )

    def disown(self) -> None:
        """After a fork, leaves the parent's child to the parent."""
        if self._process:
            self._close_pipes(self._process)
            self._process.returncode = 0
        self._lock, self._process, self._held = threading.Lock(), None, set()

    @staticmethod
    def _close_pipes(process: subprocess.Popen[bytes]) -> None:
        for pipe in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                if pipe:
                    pipe.close()

    def _start(self) -> subprocess.Popen[bytes]:
        program = bundled_program() or shutil.which("loeve")
        if program is None:
            raise RuntimeError("the loeve program was not found; set LOEVE_PROGRAM to its path")
        # A session of its own keeps the terminal's Ctrl-C for Python to handle.
        return subprocess.Popen(
            [program, "serve"],
            bufsize=0,
            env=program_environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )

    def _exchange(self, request: Message, model: bytes | None, notes: list[str]) -> Message:
        process = self._process = self._process or self._start()
        forget = [self.forgotten.pop() for _ in range(len(self.forgotten))]
        self._held.difference_update(forget)
        blobs = dict(request.blobs)
        if model is not None and request.header["fit"] not in self._held:
            blobs["model"] = model
        try:
            _send(process, Message({**request.header, "forget": forget}, blobs))
            reply = _await_reply(process, notes)
        except BaseException:
            # The stream is in an unknown state. Every fit keeps its own bytes, so none is lost.
            self._process, self._held = None, set()
            process.kill()
            process.wait()
            self._close_pipes(process)
            raise
        if "error" not in reply.header:
            self._held.update(request.header[k] for k in ("fit", "new_fit") if k in request.header)
        return reply


def _send(process: subprocess.Popen[bytes], message: Message) -> None:
    assert process.stdin
    sizes = {name: len(blob) for name, blob in message.blobs.items()}
    header = json.dumps({**message.header, "blobs": sizes}, allow_nan=False).encode()
    rest = memoryview(
        b"".join([len(header).to_bytes(8, "little"), header, *message.blobs.values()])
    )
    while rest:
        rest = rest[process.stdin.write(rest) :]


def _read(process: subprocess.Popen[bytes], count: int) -> bytes:
    assert process.stdout
    parts = []
    while count > 0:
        parts.append(process.stdout.read(count))
        if not parts[-1]:
            raise EOFError
        count -= len(parts[-1])
    return b"".join(parts)


def _await_reply(process: subprocess.Popen[bytes], notes: list[str]) -> Message:
    with tqdm(
        bar_format="{desc} {bar:20} {n_fmt}/{total_fmt} [{elapsed}]",
        delay=QUIET_SECONDS,
        # None shows it on a terminal alone, which a notebook's output is not.
        disable=False if "ipykernel" in sys.modules else None,
        leave=False,
        # The program spaces its messages, so each one is drawn.
        mininterval=0,
        miniters=0,
    ) as bar:
        while True:
            header = json.loads(_read(process, int.from_bytes(_read(process, 8), "little")))
            if "warning" in header:
                notes.append(header["warning"])
            elif "progress" in header:
                bar.desc, bar.total = header["progress"], header["total"] or None
                bar.n = bar.last_print_n = header["done"]
                bar.update(0)
            else:
                blobs = {name: _read(process, size) for name, size in header["blobs"].items()}
                return Message(header, blobs)


CHILD = Child()
os.register_at_fork(after_in_child=CHILD.disown)
