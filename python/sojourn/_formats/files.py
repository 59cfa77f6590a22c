"""`load` and `save`: which module reads which file, and what all model files share.

A module for a `kind` of TOML file has `read(section) -> model` and `write(model, writer) -> dict`.
Neither sees the keys `format`, `kind` and `parameters`, and `read` should call `section.allow`.
A module for another suffix has `read(path) -> model`, and may have `write(model, path)`.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from .. import _checks as check
from .._errors import ModelError, within
from .including import read_once
from .opening import size_of, within_means
from .parameters import Parameters
from .section import Section, Writer
from .toml_text import read_toml

FORMAT = 1

# kind: (the class that is saved so, or a base of it; the module)
_KINDS = {
    "incidents": ("Incidents", "incidents"),
    "markov": ("MarkovChain", "chain"),
    "semi-markov": ("SemiMarkov", "process"),
    "decision": ("Decision", "decision"),
    "system": ("System", "system"),
}

# suffix: the module
_SUFFIXES: dict[str, str] = {
    ".toml": "files",
    **{kind + end: "chains" for kind in (".drn", ".tra") for end in ("", ".gz", ".xz", ".bz2")},
    ".xml": "open_psa",
}


def load(path: str | os.PathLike[str]) -> Any:
    """Read a model from a file, in the format that its suffix names.

    Examples
    --------
    >>> engine = sj.example("four_states")
    >>> sj.load(engine.save("engine.toml")) == engine
    True
    """
    file = _as_path(path, "load")
    with _naming(file), within_means():
        size_of(file)
        return read_once(file, _module_for(file).read)


def save(model: Any, path: str | os.PathLike[str]) -> Path:
    file = _as_path(path, "save")
    with _naming(file):
        module = _module_for(file)
        if not hasattr(module, "write"):
            raise ModelError("suffix: this format can only be read. Save as .toml.")
        try:
            module.write(model, file)
        except UnicodeEncodeError as error:
            raise ModelError(
                f"save: a name holds {error.object[error.start]!r}, which is no character. "
                "Rename it."
            ) from None
    return file


def read(path: Path) -> Any:
    if not (table := read_toml(path)):
        raise ModelError(
            'line 1: the file is empty. Run "sojourn examples four_states" for one to start from.'
        )
    top = Section(table, folder=path.parent)
    refuse_newer(version := top.value("format", None))
    if type(version) is not int or version != FORMAT:
        found = "it is missing" if version is None else f"{version!r} is not a known format"
        raise ModelError(f"format: {found}. Write format = {FORMAT} at the top of the file.")
    return read_model(top)


def refuse_newer(version: object) -> None:
    """For the number in a TOML file, or in what sojourn adds to a file of another tool's format."""
    if type(version) is int and version > FORMAT:
        raise ModelError(
            f"format {version} is newer than this sojourn, which reads format {FORMAT}. "
            "Upgrade sojourn."
        )


def read_model(section: Section) -> Any:
    """The model in a table with a `kind`: a whole file, or a model inside another."""
    if "kind" not in section:
        kinds = ", ".join(f'"{kind}"' for kind in _KINDS)
        raise ModelError(f"{section.at('kind')}: it is missing. Choose from {kinds}.")
    if (kind := section.text("kind")) not in _KINDS:
        raise check.unknown("kind", kind, _KINDS, section.at("kind"))
    parameters = Parameters(section.section("parameters", {}), section.parameters)
    table = {k: v for k, v in section.table.items() if k not in ("format", "kind", "parameters")}
    model = _module(_KINDS[kind][1]).read(Section(table, section.place, parameters, section.folder))
    parameters.warn_of_unused()
    return model


def write(model: Any, path: Path) -> None:
    text = as_toml(model)
    with replacing(path) as draft:
        draft.write_bytes(text.encode())


def as_toml(model: Any) -> str:
    """The text of a file that holds the whole model, and names no other file."""
    import tomli_w

    writer = Writer()
    table = {"format": FORMAT, **write_model(model, writer)}
    if writer.parameters:
        table["parameters"] = writer.parameters
    return tomli_w.dumps(table)


def write_model(model: Any, writer: Writer) -> dict[str, Any]:
    """The table that `read_model` reads, without the keys whose value is None."""
    for base in type(model).__mro__:
        for kind, (name, module) in _KINDS.items():
            if base.__name__ == name:
                table = {"kind": kind, **_module(module).write(model, writer)}
                return {key: value for key, value in table.items() if value is not None}
    raise ModelError(f"save: a {type(model).__name__} has no kind of file. Pickle it instead.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only once it is whole."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{os.urandom(4).hex()}.{target.name}")
    try:
        yield draft
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if os.path.exists(draft):
            draft.unlink()


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    """Name the file in each error, those of the operating system included."""
    try:
        with within(file):
            yield
    except OSError as error:
        other = "" if error.filename in (None, str(file)) else f", {error.filename}"
        raise ModelError(f"{file}{other}: {error.strerror or error}. Check the path.") from None


def _as_path(path: Any, place: str) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
        raise ModelError(f'{place}: {path!r:.80} is not a path. Give one such as "engine.toml".')
    return Path(os.path.expanduser(os.fsdecode(path)))


def _module_for(file: Path) -> Any:
    for suffix, module in _SUFFIXES.items():
        if file.name.lower().endswith(suffix):
            return _module(module)
    raise check.unknown("suffix", file.suffix, _SUFFIXES, "file name")


def _module(name: str) -> Any:
    return import_module(f"{__package__}.{name}")
