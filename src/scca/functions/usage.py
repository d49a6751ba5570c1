"""What some samples depend on besides their code: files and packages. A process's log tells it."""

import json
import operator
import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

from scca.functions import inputs, watch
from scca.functions.inputs import Input

Witnesses = frozenset[tuple[str, str]]  # digests of the conditions of a call, and of its result

_MOST_WRITTEN = 64  # files that a process reports, so that others know them for its caches


@dataclass(frozen=True)
class Usage:
    """What a function has used. An input with two digests has changed while it was in use."""

    read: frozenset[tuple[Input, str]] = frozenset()  # each with its digest
    written: frozenset[str] = frozenset()
    unseen: frozenset[Input] = frozenset()  # those that only the workers can see
    packages: frozenset[tuple[str, str]] = frozenset()  # each with its version
    witnesses: Witnesses = frozenset()

    def __or__(self, other: Self) -> Self:
        return type(self)(*map(operator.or_, self._sets(), other._sets()))

    def __sub__(self, other: Self) -> Self:
        return type(self)(*map(operator.sub, self._sets(), other._sets()))

    def _sets(self) -> list[frozenset[Any]]:
        return [getattr(self, field.name) for field in fields(self)]

    def digests(self, start: str) -> dict[Input, set[str]]:
        """The digests of each input that the function, run in `start`, has not written itself."""
        own_files = {os.path.abspath(os.path.join(start, path)) for path in self.written}
        found: dict[Input, set[str]] = {}
        for source, digest in sorted(self.read):
            if not source.is_among(own_files, start):
                found.setdefault(source, set()).add(digest)
        return found


class LogReader:
    """Follows the log of a process that runs in the folder `start`."""

    def __init__(self, log: Path, start: str) -> None:
        self._log = log
        self._start = start
        self._position = 0
        self._read: set[tuple[Input, str]] = set()
        self._written: set[str] = set()  # absolute paths
        self._reported: set[str] = set()  # the first of those that have lasted, as they were named

    def usage(self) -> Usage:
        """All that the process has used so far, since it may still hold any of it in memory."""
        for line in self._new_lines():
            self._take(*json.loads(line))
        sources = {source for source, _ in self._read}
        sources = {source for source in sources if not source.is_among(self._written, self._start)}
        self._read = {entry for entry in self._read if entry[0] in sources}
        self._read |= {(source, source.digest(self._start)) for source in sources}
        return Usage(frozenset(self._read), frozenset(self._reported))

    def _new_lines(self) -> list[bytes]:
        """The whole lines that have come since the last call."""
        with self._log.open("rb") as log:
            log.seek(self._position)
            lines = [line for line in log if line.endswith(b"\n")]
        self._position += sum(map(len, lines))
        return lines

    def _take(self, kind: str, name: str, signature: list[int] | None) -> None:
        """Note one line of the log."""
        path = os.path.join(self._start, name)
        if kind == watch.WROTE:
            self._written.add(os.path.abspath(path))
            if len(self._reported) < _MOST_WRITTEN and os.path.isfile(path):
                self._reported.add(name)
        elif kind == watch.LISTED:
            listing = Input(name, is_listing=True)
            self._read.add((listing, listing.digest(self._start)))
        elif os.path.abspath(path) not in self._written:
            state = tuple(signature) if signature else None
            self._read.add((Input(name), inputs.past_digest(path, state)))
