"""Blocks and gates in a TOML file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from .. import _checks as check
from .._errors import ModelError, within
from .._limits import DEEPEST, too_deep
from .._models.system import blocks
from .._models.system.blocks import ALWAYS_UP, Block, Input
from .._models.system.network import network
from .._models.system.system import System
from .dependence import STANDBY_KEYS, read_standby, write_standby
from .section import Section, Writer
from .toml_text import NAME_INNER_BLOCKS

_INLINE_DEPTH = 3
_LISTS: dict[str, Callable[..., Block]] = {
    "series": blocks.series,
    "parallel": blocks.parallel,
    "and": blocks.AND,
    "or": blocks.OR,
    "xor": blocks.XOR,
}
_COUNTS: dict[str, Callable[..., Block]] = {"at_least": blocks.at_least, "vote": blocks.VOTE}
_NETWORK = ("links", "one_way", "source", "sink", "nodes")


def read_input(value: object, place: str, file: Section, depth: int = 1) -> Input:
    """A name, or the table of a block that is so many blocks deep."""
    if not isinstance(value, dict):
        return check.text(str(value) if type(value) is int else value, place)
    if depth > DEEPEST:
        raise too_deep(f"{place:.60}...: blocks are written in place", NAME_INNER_BLOCKS)
    table = file.child(value, place)
    table.allow(*_LISTS, *_COUNTS, "of", "not", "occurred", *_NETWORK, *STANDBY_KEYS)
    if "standby" in table:
        return read_standby(table)
    for word, make in _LISTS.items():
        if word in table:
            table.allow(word)
            return _made(place, make, *_inputs(table, word, depth))
    for word, make in _COUNTS.items():
        if word in table:
            table.allow(word, "of")
            return _made(place, make, table.value(word), *_inputs(table, "of", depth))
    if "not" in table:
        table.allow("not")
        return blocks.NOT(read_input(table.value("not"), table.at("not"), table, depth + 1))
    if "occurred" in table:
        table.allow("occurred")
        if not isinstance(occurred := table.value("occurred"), bool):
            raise ModelError(f"{table.at('occurred')}: got {occurred!r}. Write true or false.")
        return blocks.house_event(occurred)
    if any(key in table for key in _NETWORK):
        return _read_network(table, depth)
    raise ModelError(
        f'{place}: the table is no block. Write one such as {{ series = ["a", "b"] }} or '
        '{ at_least = 2, of = ["a", "b", "c"] }.'
    )


def read_inputs(table: Section, depth: int = 1) -> dict[str, Input]:
    return {name: read_input(table.value(name), table.at(name), table, depth) for name in table}


def _inputs(table: Section, key: str, depth: int) -> list[Input]:
    return [read_input(value, place, table, depth + 1) for value, place in table.items(key)]


def _made(place: str, make: Callable[..., Block], *inputs: object, **options: object) -> Block:
    with within(place):
        return make(*inputs, **options)


def _read_network(table: Section, depth: int) -> Block:
    table.allow(*_NETWORK)
    options = {key: table.value(key) for key in ("source", "sink")}
    for key in ("links", "one_way"):
        options[key] = [
            [*link[:2], read_input(link[2], place, table, depth + 1)]
            if isinstance(link, list) and len(link) == 3
            else link
            for link, place in (table.items(key) if key in table else [])
        ]
    nodes = read_inputs(table.section("nodes", {}), depth + 1)
    return _made(table.place, network, nodes=nodes, **options)


class Namer:
    """Gives names to the blocks that are too deep to write in place, or that appear again."""

    def __init__(self, system: System) -> None:
        self._taken = {*system.components, *system.blocks}
        self._names = {id(block): name for name, block in system.blocks.items()}
        self._seen: set[int] = set()
        self._waiting = list(system.blocks.items())

    def name(self, block: Block) -> str:
        if id(block) not in self._names:
            name = f"{block.word.lower()}_{len(self._waiting) + 1}"
            while name in self._taken:
                name += "x"
            self._names[id(block)] = name
            self._waiting.append((name, block))
        return self._names[id(block)]

    def in_place(self, block: Block, depth: int) -> bool:
        """Whether to write the block out here, and not its name."""
        again = id(block) in self._seen or id(block) in self._names
        self._seen.add(id(block))
        return depth == 0 or (depth <= _INLINE_DEPTH and not again)

    def named(self) -> Iterator[tuple[str, Input]]:
        """The named blocks, with those that get their names meanwhile."""
        return iter(self._waiting)


def write_input(item: Input, namer: Namer, writer: Writer, depth: int = 0) -> Any:
    if isinstance(item, str):
        return item
    if not item.inputs:
        return {"occurred": item.word == "AND"}
    if not namer.in_place(item, depth):
        return namer.name(item)
    inputs = [write_input(i, namer, writer, depth + 1) for i in item.inputs]
    word, options = item.word.lower(), dict(item._options)
    if word == "network":
        return _write_network(item, inputs)
    if word == "standby":
        return write_standby(item, writer)
    if word in _COUNTS:
        return {word: options["k"], "of": inputs}
    return {word: inputs[0] if word == "not" else inputs}


def _write_network(block: Block, inputs: list[Any]) -> dict[str, Any]:
    options = dict(block._options)
    table = {key: options[key] for key in ("source", "sink")}
    for (a, b, one_way), item, written in zip(options["links"], block.inputs, inputs, strict=False):
        perfect = isinstance(item, Block) and item.inputs == ALWAYS_UP.inputs
        link = [a, b] if perfect else [a, b, written]
        table.setdefault("one_way" if one_way else "links", []).append(link)
    if options["nodes"]:
        table["nodes"] = dict(zip(options["nodes"], inputs[len(options["links"]) :], strict=True))
    return table
