"""PRISM's explicit files: transitions (.tra), labels (.lab) and rewards (.srew and .trew)."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain as joined
from pathlib import Path

import numpy as np

from ..._errors import ModelError, warn, within
from ..._limits import MOST_STATES, require_proportion, require_room
from ..._types import Array, Indices, Mask
from .explicit import Earnings, Explicit, label_sets, notes_in, notes_line
from .text import COMPRESSIONS, NUMBER, Lines, read_bytes, rows, split_name, write_lines

_ONE_MOVE = re.compile(rf"{NUMBER} {NUMBER} {NUMBER}( [A-Za-z_]\w*)?")
_ROW_OF_MOVES = re.compile(rf"{NUMBER}( {NUMBER} : {NUMBER}( : [A-Za-z_]\w*)?)*")
_LABELLED = re.compile(rf"{NUMBER} :( {NUMBER})*")
_DECLARATIONS = re.compile(r'( ?[0-9]{1,9}= "[^"]+")+')
_REWARD_SUFFIXES = {".srew": "states", ".rews": "states", ".trew": "edges", ".rewt": "edges"}
_BYTES_PER_STATE = 64


def read(path: Path) -> Explicit:
    content = read_bytes(path)
    lines = Lines(path, content, b"#")
    kind = re.search(rb"# Transitions \((\w+)\)", content[:200])
    if kind and kind[1] != b"CTMC":
        line = content.count(b"\n", 0, kind.start())
        raise lines.error(line, "expected a CTMC.", "Only continuous-time chains can be read.")
    size, count, body = _sizes(lines)
    lines.require_room(
        size * _BYTES_PER_STATE, f"line {lines.filled[0] + 1}: a chain of {size:,} states"
    )
    places, sources, targets, rates = _moves(lines, body, size, count)
    lines.require(places, rates >= 0, "the rate is negative.")
    chain = Explicit(size, sources, targets, rates, {}, {}, notes_in(content, "#"))
    if (np.diff(sources) < 0).any():
        chain = chain.with_edges(np.argsort(sources, kind="stable"))
    return chain._replace(labels=_labels(path, size, len(content)), rewards=_rewards(path, chain))


def _sizes(lines: Lines, size: int | None = None) -> tuple[int, int, Indices]:
    """The numbers of states and of entries on the first line, and the lines after it."""
    if not len(lines.filled):
        raise lines.cut_off("before the numbers of states and entries")
    head = lines.filled[:1]
    lines.require_shape(
        head,
        lambda tokens: tokens == [NUMBER, NUMBER],
        "the numbers of states and entries of a continuous-time chain, such as 12 22",
    )
    sizes = lines.rest(head, 0)[1]
    if (sizes != np.floor(sizes)).any() or not 0 < sizes[0] <= MOST_STATES or sizes[1] < 0:
        raise lines.error(int(head[0]), f"expected whole numbers, and 1 to {MOST_STATES} states.")
    if size is not None and sizes[0] != size:
        raise lines.error(int(head[0]), f"the chain has {size} states.", "Is this its file?")
    return int(sizes[0]), int(sizes[1]), lines.filled[1:]


def _check_count(lines: Lines, places: Indices, count: int) -> None:
    if len(places) < count:
        raise lines.cut_off(f"after {len(places)} of {count} entries")
    if len(places) > count:
        raise lines.error(int(places[count]), f"the first line announces only {count} entries.")
    lines.warn_if_unfinished()


def _moves(
    lines: Lines, body: Indices, size: int, count: int
) -> tuple[Indices, Indices, Indices, Array]:
    """The line, source, target and value of each entry, given one to a line or in row form."""
    if any(":" in tokens for tokens in lines.shapes) and _is_row_form(lines, body):
        form = '"source rate:target rate:target ..."'
        lines.require_shape(body, lambda t: _ROW_OF_MOVES.fullmatch(" ".join(t)), form)
        owners, pairs = lines.rest(body, 1)
        places, values, targets = owners[::2], pairs[::2], pairs[1::2]
    else:
        lines.require_shape(
            body, lambda t: _ONE_MOVE.fullmatch(" ".join(t)), '"source target rate"'
        )
        places, targets, values = body, lines.column(body, 1), lines.column(body, 2)
    _check_count(lines, places, count)
    sources = lines.indices(places, lines.column(places, 0), size)
    return places, sources, lines.indices(places, targets, size), values


def _is_row_form(lines: Lines, body: Indices) -> bool:
    return len(body) > 0 and bool(_ROW_OF_MOVES.fullmatch(" ".join(lines.tokens(body[0]))))


def _beside(path: Path, suffix: str, stem: str) -> Path | None:
    """The file of that stem and suffix beside `path`, compressed the same way if there is one."""
    packings = [split_name(path)[2], "", *COMPRESSIONS]
    candidates = (path.with_name(stem + s + p) for p in packings for s in (suffix, suffix.upper()))
    return next((candidate for candidate in candidates if candidate.exists()), None)


def _labels(path: Path, size: int, length: int) -> dict[str, Mask]:
    stem = split_name(path)[0]
    if (file := _beside(path, ".lab", stem)) is None:
        warn(
            f"{path}: there is no {stem}.lab beside it, so it has no labels and starts in state 0."
        )
        return {}
    with within(file.name):
        return _read_labels(file, size, length)


def _read_labels(file: Path, size: int, length: int) -> dict[str, Mask]:
    """`length` is that of the file of transitions."""
    lines = Lines(file, read_bytes(file), b"#")
    if not len(lines.filled):
        raise lines.cut_off("before the names of the labels")
    head, body = lines.filled[:1], lines.filled[1:]
    lines.require_shape(head, lambda t: _DECLARATIONS.fullmatch(" ".join(t)), '0="init" 1="up" ...')
    lines.require_shape(body, lambda t: _LABELLED.fullmatch(" ".join(t)), '"state: label label"')
    lines.warn_if_unfinished()
    declared = lines.tokens(head[0])
    numbers = {
        n.strip('"'): int(i[:-1]) for i, n in zip(declared[::2], declared[1::2], strict=True)
    }
    what = f"keeping {len(numbers):,} labels of {size:,} states"
    require_proportion(len(numbers) * size, length, what)
    require_room(len(numbers) * size, what, "Export fewer labels.")
    places, held = lines.rest(body, 1)
    states = lines.indices(places, lines.column(places, 0), size)
    lines.require(places, np.isin(held, [*numbers.values()]), "the first line has no such label.")
    known = np.unique([*numbers.values()])
    masks = np.zeros((len(known), size), bool)
    masks[np.searchsorted(known, held), states] = True
    return {name: masks[np.searchsorted(known, i)] for name, i in numbers.items()}


def _reward_files(path: Path, count: int | None) -> Iterator[tuple[Path, str]]:
    """The files of a lone reward, or those numbered from 1 as PRISM numbers several.

    Where the `count` of rewards is known, files left from another chain of this name are ignored.
    """
    stem, number = split_name(path)[0], int(count is not None and count > 1)
    while count is None or number < count + (count > 1):
        own = stem + str(number or "")
        if number and _beside(path, ".tra", own):
            return  # these belong to another chain
        found = [file for suffix in _REWARD_SUFFIXES if (file := _beside(path, suffix, own))]
        if number and not found:
            return
        yield from ((file, f"rew{max(number - 1, 0)}") for file in found)
        number += 1


def _rewards(path: Path, chain: Explicit) -> dict[str, Earnings]:
    rewards: dict[str, Earnings] = {}
    count = chain.notes.get("rewards")
    for file, unnamed in _reward_files(path, count if isinstance(count, int) else None):
        part = _REWARD_SUFFIXES[split_name(file)[1]]
        with within(file.name):
            content = read_bytes(file)
            lines = Lines(file, content, b"#")
            amounts = (_state_rewards if part == "states" else _edge_rewards)(lines, chain)
        named = re.search(rb'# Reward structure:? "(.+)"', content[:4096])
        name = named[1].decode(errors="replace") if named else unnamed
        earnings = rewards.get(name, Earnings(None, None))
        rewards[name] = earnings._replace(**{part: amounts if amounts.any() else None})
    return rewards


def _state_rewards(lines: Lines, chain: Explicit) -> Array:
    size, count, body = _sizes(lines, chain.size)
    lines.require_shape(body, lambda tokens: tokens == [NUMBER, NUMBER], '"state reward"')
    _check_count(lines, body, count)
    amounts = np.zeros(size)
    amounts[lines.indices(body, lines.column(body, 0), size)] = lines.column(body, 1)
    return amounts


def _edge_rewards(lines: Lines, chain: Explicit) -> Array:
    size, count, body = _sizes(lines, chain.size)
    places, sources, targets, values = _moves(lines, body, size, count)
    keys = sources * size + targets
    edges, edge_of = np.unique(chain.sources * size + chain.targets, return_inverse=True)
    lines.require(places, np.isin(keys, edges), "the chain has no such transition.")
    rewarded = np.searchsorted(edges, keys)
    amounts = np.zeros(len(edges))
    amounts[rewarded] = values
    agree = amounts[rewarded] == values
    lines.require(places, agree, "this transition is given another reward further on.")
    return amounts[edge_of]


def write(chain: Explicit, path: Path) -> None:
    stem, _, packing = split_name(path)
    files = {path: _transition_lines(chain)}
    files[path.with_name(f"{stem}.lab{packing}")] = _label_lines(chain)
    for number, (name, reward) in enumerate(chain.rewards.items(), 1):
        own = stem + (str(number) if len(chain.rewards) > 1 else "")
        if own != stem and (other := _beside(path, ".tra", own)):
            raise ModelError(
                f"file name: its reward files would be those of {other}. Use another name."
            )
        states, edges = _reward_lines(chain, name, reward)
        files[path.with_name(f"{own}.srew{packing}")] = states
        files[path.with_name(f"{own}.trew{packing}")] = edges
    for file, lines in files.items():
        write_lines(file, lines)


def _transition_lines(chain: Explicit) -> Iterator[str]:
    yield "# Transitions (CTMC)"
    yield notes_line(chain.notes | {"rewards": len(chain.rewards)}, "#")
    yield f"{chain.size} {len(chain.rates)}"
    yield from (f"{i} {j} {x!r}" for i, j, x in rows(chain.sources, chain.targets, chain.rates))


def _label_lines(chain: Explicit) -> Iterator[str]:
    numbers = {name: i for i, name in enumerate(chain.labels)}
    yield " ".join(f'{i}="{name}"' for name, i in numbers.items())
    sets, set_of_state = label_sets(chain)
    held = [" ".join(str(numbers[name]) for name in names) for names in sets]
    yield from (f"{state}: {held[i]}" for state, (i,) in enumerate(rows(set_of_state)) if held[i])


def _reward_lines(
    chain: Explicit, name: str, reward: Earnings
) -> tuple[Iterator[str], Iterator[str]]:
    def lines(kind: str, amounts: Array | None, *columns: Indices) -> Iterator[str]:
        amounts = np.zeros(0) if amounts is None else amounts
        kept = np.flatnonzero(amounts)
        head = [f'# Reward structure "{name}"', f"# {kind} rewards", f"{chain.size} {len(kept)}"]
        entries = rows(*(column[kept] for column in (*columns, amounts)))
        return joined(head, (" ".join(map(repr, entry)) for entry in entries))

    return (
        lines("State", reward.states, np.arange(chain.size)),
        lines("Transition", reward.edges, chain.sources, chain.targets),
    )
