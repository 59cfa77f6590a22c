"""The option --report: a check before the work starts, and the writing of the page after it."""

from __future__ import annotations

import argparse
import errno
import os
from importlib import import_module
from pathlib import Path
from typing import Any

from .._errors import ModelError
from .._formats.files import replacing

_OTHER_FILES = ("model", "fleet", "log", "output")


def add_report_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report", metavar="OUT.html", help="also write one self-contained page, with plots"
    )


def check_report(options: argparse.Namespace) -> None:
    """Refuses at once a path that would be refused after a long solve, or that is an input."""
    if options.report is None:
        return
    path = Path(os.path.realpath(os.path.expanduser(options.report)))
    for key in _OTHER_FILES:
        if (other := getattr(options, key, None)) and Path(os.path.realpath(other)) == path:
            raise ModelError(f"--report: {options.report} is the {key} too. Name another file.")
    if path.is_dir() or not path.parent.is_dir():
        raise _unwritable(options, os.strerror(errno.EISDIR if path.is_dir() else errno.ENOENT))
    if Path(options.report).suffix.lower() not in (".html", ".htm"):
        raise ModelError(f'--report: "{options.report}" does not end in .html. Name one that does.')
    if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise _unwritable(options, os.strerror(errno.EACCES))


def write_report(options: argparse.Namespace, kind: str, model: Any, *findings: Any) -> None:
    """`kind` is a module in `pages`, with `fill(page, model, *findings)`."""
    if options.report is None:
        return
    from .._report.page import Page

    module = import_module(f"{__package__}.pages.{kind}")
    source = next(filter(None, (getattr(options, k, None) for k in ("log", "model", "example"))))
    mode = f", in the mode {options.mode}" if getattr(options, "mode", None) else ""
    page = Page(model.name or Path(source).name, module.KIND + mode)
    module.fill(page, model, *findings)
    data = page.html().encode()
    try:
        with replacing(Path(os.path.expanduser(options.report))) as draft:
            draft.write_bytes(data)
    except OSError as error:
        raise _unwritable(options, error.strerror) from None


def _unwritable(options: argparse.Namespace, reason: str | None) -> ModelError:
    return ModelError(
        f'--report: "{options.report}" cannot be written: {reason}. Nothing there was changed. '
        "Name another file."
    )
