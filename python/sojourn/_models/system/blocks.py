"""The blocks of a structure, and the gates of a fault tree."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np

from ..._errors import ModelError

Input: TypeAlias = "str | Block"
"""A block, or the name of a component or of a named block."""
Options: TypeAlias = tuple[tuple[str, Any], ...]

GATE_WORDS = frozenset({"AND", "OR", "VOTE", "NOT", "XOR"})
_SHOWN_DEPTH, _SHOWN_INPUTS = 4, 12


class Block:
    """A node of a structure. `word` is the function that made it, such as "series".

    Nothing here recurses, so blocks may nest to any depth.
    """

    __slots__ = ("_options", "inputs", "word")
    word: str
    inputs: tuple[Input, ...]
    _options: Options

    def __init__(self, word: str, inputs: Iterable[Input], options: Options = ()) -> None:
        object.__setattr__(self, "word", word)
        object.__setattr__(self, "inputs", tuple(inputs))
        object.__setattr__(self, "_options", options)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a block cannot be changed. Make a new one.")

    def __eq__(self, other: object) -> bool:
        return listing(self) == listing(other) if isinstance(other, Block) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.word, len(self.inputs)))

    def __reduce__(self) -> tuple[Any, ...]:
        return from_listing, (listing(self),)

    def __repr__(self) -> str:
        return self._shown(_SHOWN_DEPTH)

    def _shown(self, depth: int) -> str:
        if depth == 0 or self.word == "network":
            return f"{self.word}(...)"
        options = dict(self._options)
        shown = [str(options.pop("k"))] if "k" in options else []
        shown += [
            i._shown(depth - 1) if isinstance(i, Block) else repr(i)
            for i in self.inputs[:_SHOWN_INPUTS]
        ]
        shown += ["..."] * (len(self.inputs) > _SHOWN_INPUTS)
        shown += [f"{key}={value!r}" for key, value in options.items()]
        return f"{self.word}({', '.join(shown)})"


class Row(NamedTuple):
    """A block in a listing. An input is the name of a component or the number of an earlier row."""

    word: str
    inputs: tuple[str | int, ...]
    options: Options


def listing(root: Input, named: Mapping[str, Input] | None = None) -> list[Row]:
    """Every distinct block under `root`, each after its inputs, with `root` last."""
    named = named or {}
    rows: dict[Row, int] = {}
    done: dict[int, int] = {}
    opened: dict[int, Input] = {}
    stack = [root if isinstance(root, Block) else Block("series", [root])]
    called: list[Input] = [stack[0]]

    meanings: dict[str, Input] = {}

    def resolved(item: Input) -> Input:
        if not isinstance(item, str) or item not in named:
            return item
        if isinstance(block := named[item], Block):
            return block
        aliases: dict[str, None] = {}
        while isinstance(item, str) and item in named:
            if item in aliases:
                raise _cycle([*list(aliases)[list(aliases).index(item) :], item])
            aliases[item] = None
            item = meanings.get(item) or named[item]
        meanings.update(dict.fromkeys(aliases, item))
        return item

    if isinstance(root, str) and isinstance(top := resolved(root), Block):
        stack, called = [top], [root]
    while stack:
        block = stack[-1]
        if id(block) not in done:
            inputs: Sequence[Any] = [resolved(i) for i in block.inputs] if named else block.inputs
            if id(block) not in opened:
                opened[id(block)] = called[-1]
                for i in reversed([i for i, item in enumerate(inputs) if type(item) is Block]):
                    if id(inputs[i]) in opened:
                        path = list(opened.values())[list(opened).index(id(inputs[i])) + 1 :]
                        raise _cycle([block.inputs[i], *path, block.inputs[i]])
                    stack.append(inputs[i])
                    called.append(block.inputs[i])
                continue
            del opened[id(block)]
            numbered = tuple([done[id(i)] if type(i) is Block else i for i in inputs])
            done[id(block)] = rows.setdefault(Row(block.word, numbered, block._options), len(rows))
        stack.pop()
        called.pop()
    return list(rows)


def from_listing(rows: Sequence[Row]) -> Block:
    made: list[Block] = []
    for word, inputs, options in rows:
        made.append(Block(word, [made[i] if isinstance(i, int) else i for i in inputs], options))
    return made[-1]


def _cycle(path: Sequence[Input]) -> ModelError:
    names = [f'"{name}"' for name in path if isinstance(name, str)]
    shown = " -> ".join(names if len(names) < 14 else [*names[:6], "...", *names[-6:]])
    return ModelError(f"{names[0]} contains itself, by the cycle {shown}. Break the cycle.")


def as_input(item: object, place: str) -> Input:
    if isinstance(item, Block):
        return item
    if isinstance(item, str) and item:
        return str(item)
    hint = " Unpack a list with *." if isinstance(item, Iterable) and item != "" else ""
    raise ModelError(
        f"{place}: {item!r:.80} is neither a name nor a block. Give the name of a component as a "
        f"string, or a block.{hint}"
    )


def _block(word: str, inputs: Sequence[object], options: Options = ()) -> Block:
    if not inputs:
        raise ModelError(f"{word}: there are no inputs. Give at least one name or block.")
    return Block(word, [i if type(i) is str and i else as_input(i, word) for i in inputs], options)


def _counting(word: str, k: object, inputs: Sequence[object]) -> Block:
    if isinstance(k, bool) or not isinstance(k, int | np.integer):
        raise ModelError(
            f'{word}: k is {k!r:.80}. Give a whole number first, as in {word}(2, "a", "b", "c").'
        )
    block = _block(word, inputs, (("k", int(k)),))
    if not 0 <= k <= len(inputs):
        raise ModelError(
            f"{word}: k is {k}, and there are {len(inputs)} inputs. "
            f"Give a k from 0 to {len(inputs)}."
        )
    return block


def series(*inputs: Input) -> Block:
    """Up when all its inputs are: components by name, or other blocks.

    Examples
    --------
    >>> round(sj.System({"a": 0.9, "b": 0.8}, sj.series("a", "b")).availability(), 6)
    0.72
    """
    return _block("series", inputs)


def parallel(*inputs: Input) -> Block:
    """Up when any of its inputs is."""
    return _block("parallel", inputs)


def at_least(k: int, *inputs: Input) -> Block:
    """Up when `k` or more of its inputs are. They need not be alike."""
    return _counting("at_least", k, inputs)


def AND(*inputs: Input) -> Block:
    """The gate of a fault tree that occurs when all its inputs have occurred."""
    return _block("AND", inputs)


def OR(*inputs: Input) -> Block:
    """The gate that occurs when any of its inputs has occurred."""
    return _block("OR", inputs)


def VOTE(k: int, *inputs: Input) -> Block:
    """The gate that occurs when `k` or more of its inputs have occurred."""
    return _counting("VOTE", k, inputs)


def NOT(event: Input) -> Block:
    """The gate that occurs when its input has not."""
    return _block("NOT", [event])


def XOR(*inputs: Input) -> Block:
    """The gate that occurs when an odd number of its inputs have: of two, exactly one."""
    return _block("XOR", inputs)


def house_event(occurred: bool) -> Block:
    """A gate with no inputs, which has always occurred or never does."""
    return Block("AND" if occurred else "OR", [])


ALWAYS_UP = Block("series", [])
"""Stands for a link that cannot fail."""
