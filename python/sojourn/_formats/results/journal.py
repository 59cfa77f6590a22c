"""A result that grows beside its final place, with a checkpoint from which work can go on.

OUT.partial holds whole chunks. OUT.checkpoint says how many of its bytes are safely on disk, their
digest, what the work is, and its state after those bytes. OUT itself changes only by a rename, once
the result is whole, and OUT.json then records what made it.
"""

from __future__ import annotations

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ..._errors import ModelError, within
from ..opening import read_whole, within_means
from .locks import allow_moving, locked

FORMAT = 1
_SECONDS_BETWEEN = 1.0
_MEMORY_PER_BYTE = 10
_RESTART = "start again with restart=True (--restart)"


class _Mark(NamedTuple):
    """A point to go back to. It is replaced in one step, so that Ctrl-C cannot tear it."""

    size: int
    digest: Any
    state: Callable[[], Any]


def side_files(path: Path) -> list[Path]:
    return [path.with_name(path.name + end) for end in (".partial", ".checkpoint", ".json")]


@contextmanager
def journal(path: Path, identity: Mapping[str, str], restart: bool) -> Iterator[Journal]:
    """`identity` names each thing that must be the same for work to go on, and its digest."""
    try:
        with locked(side_files(path)[0]) as file:
            opened = Journal(path, file, identity, restart)
            try:
                yield opened
            finally:
                opened.leave()
    except OSError as error:
        kept = side_files(path)[1].exists()
        remedy = "What was done is kept: mend this and run again." if kept else "Check the path."
        raise OSError(error.errno, f"{path}: {error.strerror or error}. {remedy}") from None


class Journal:
    def __init__(
        self, path: Path, file: BinaryIO, identity: Mapping[str, str], restart: bool
    ) -> None:
        self._path, self._file, self._identity = path, file, dict(identity)
        self._partial, self._checkpoint, self._record = side_files(path)
        self._mark, self._saved_at = _Mark(0, hashlib.sha256(), lambda: None), time.monotonic()
        self._finished = False
        if not restart and self._checkpoint.exists() and self._partial.stat().st_size:
            self._mark = self._resumed()
        else:
            self._checkpoint.unlink(missing_ok=True)
        self.state = self._mark.state()
        """As the checkpoint had it, or None at a fresh start."""
        file.truncate(file.seek(self._mark.size))

    def _resumed(self) -> _Mark:
        saved = _read_checkpoint(self._checkpoint)
        for what, digest in self._identity.items():
            if saved["identity"].get(what) != digest:
                raise ModelError(
                    f"{self._checkpoint}: the {what} changed since this sweep began. Go back to "
                    f"the earlier {what} to finish it, or {_RESTART}."
                )
        written, left = hashlib.sha256(), saved["bytes"]
        while block := self._file.read(min(left, 1 << 20)):
            written.update(block)
            left -= len(block)
        if written.hexdigest() != saved["sha256"]:
            raise ModelError(f"{self._partial}: it is not as the sweep left it, so {_RESTART}.")
        return _Mark(saved["bytes"], written, lambda: saved["state"])

    def advance(self, data: bytes, state: Callable[[], Any]) -> None:
        """Adds to the result. `state()` is plain data, and must not change later."""
        rest, digest = memoryview(data), self._mark.digest.copy()
        while rest:
            rest = rest[self._file.write(rest) :]
        digest.update(data)
        first, self._mark = not self._mark.size, _Mark(self._mark.size + len(data), digest, state)
        if first or time.monotonic() - self._saved_at >= _SECONDS_BETWEEN:
            self._save()

    def _save(self) -> None:
        size, digest, state = self._mark
        os.fsync(self._file.fileno())
        saved = {"identity": self._identity, "bytes": size, "sha256": digest.hexdigest()}
        saved["state"] = state()
        with _whole(self._checkpoint) as draft:
            draft.write_text(json.dumps({"format": FORMAT, "check": _digest(saved), **saved}))
        self._saved_at = time.monotonic()

    def finish(
        self, record: Mapping[str, Any], convert: Callable[[Path, Path], None] | None
    ) -> None:
        """Puts the result in place: as it is, or as `convert(partial, target)` writes it."""
        with (
            _whole(self._record) as note,
            _whole(self._path, not convert and self._partial) as draft,
        ):
            digest = self._mark.digest
            if convert:
                convert(self._partial, draft)
                with draft.open("rb") as file:
                    digest = hashlib.file_digest(file, "sha256")
            head = {"format": FORMAT, "sha256": digest.hexdigest(), "identity": self._identity}
            note.write_text(json.dumps({**head, **record}, indent=2) + "\n")
            _flush(note)
            self._finished = not convert  # From here on the partial file may be the result.
            if not convert:
                allow_moving(self._file)
        self._finished = True
        self._checkpoint.unlink(missing_ok=True)
        if convert:
            self._remove()

    def leave(self) -> None:
        """Cuts off a chunk that was half written, and saves what can be."""
        if self._finished:
            return
        with suppress(OSError):
            self._file.truncate(self._mark.size)
            if self._mark.size:
                self._save()
            else:
                self._remove()

    def _remove(self) -> None:
        allow_moving(self._file)
        self._partial.unlink()


def _read_checkpoint(path: Path) -> dict[str, Any]:
    with within(path), within_means():
        content = read_whole(path, _MEMORY_PER_BYTE)
    try:
        saved = json.loads(content)
        version, check = saved.pop("format"), saved.pop("check", None)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        saved, version, check = {}, FORMAT, None
    if version != FORMAT:
        raise ModelError(
            f"{path}: its format is {version!r:.20}, and this sojourn reads {FORMAT}. Finish the "
            f"sweep with the sojourn that began it, or {_RESTART}."
        )
    if check != _digest(saved):
        raise ModelError(f"{path}: it is damaged, so {_RESTART}.")
    return saved


def _digest(plain: Any) -> str:
    return hashlib.sha256(json.dumps(plain).encode()).hexdigest()


@contextmanager
def _whole(path: Path, ready: Any = None) -> Iterator[Path]:
    """A draft that takes the place of `path` once it is on disk. It may be `ready` already."""
    draft = ready or path.with_name(f".{path.name}.draft")
    try:
        yield draft
        _flush(draft)
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
        with suppress(OSError):  # Not every system can flush a folder.
            _flush(path.parent, os.O_RDONLY)
    finally:
        if not ready:
            draft.unlink(missing_ok=True)


def _flush(path: Path, mode: int = os.O_RDWR) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
