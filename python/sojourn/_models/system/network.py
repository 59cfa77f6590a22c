"""The block that is up while a network joins its source to its sink."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ... import _checks as check
from ..._backend.structure_types import Graph
from ..._errors import ModelError
from .blocks import ALWAYS_UP, Block, Input, Options, as_input


def network(
    links: Iterable[Sequence[Any]] = (),
    *,
    source: str | int,
    sink: str | int,
    one_way: Iterable[Sequence[Any]] = (),
    nodes: Mapping[Any, Input] | None = None,
) -> Block:
    """Up when working links and nodes lead from `source` to `sink`.

    A link is (node, node, component or block), or just (node, node) if it cannot fail. Those in
    `links` work both ways, and those in `one_way` from their first node to their second. `nodes`
    maps each node that can fail to its component or block.

    Examples
    --------
    >>> links = [("s", 1, "a"), ("s", 2, "b"), (1, 2, "c"), (1, "t", "d"), (2, "t", "e")]
    >>> bridge = sj.System(dict.fromkeys("abcde", 0.9), sj.network(links, source="s", sink="t"))
    >>> round(bridge.availability(), 6)
    0.97848
    """
    ends: list[tuple[str, str, bool]] = []
    inputs: list[Input] = []
    for key, given in (("links", links), ("one_way", one_way)):
        for i, link in enumerate(check.listed(given, f"network, {key}")):
            place = f"network, {key}[{i}]"
            if len(parts := check.listed(link, place)) not in (2, 3):
                raise ModelError(f"{place}: {link!r:.80} is not a link. Give (node, node, name).")
            ends.append(
                (check.label(parts[0], place), check.label(parts[1], place), key == "one_way")
            )
            inputs.append(as_input(parts[2], place) if len(parts) == 3 else ALWAYS_UP)
    known = dict.fromkeys(node for end in ends for node in end[:2])

    def linked(node: object, key: str) -> str:
        if (name := check.label(node, f"network, {key}")) not in known:
            raise check.unknown("node", name, known, f"network, {key}")
        return name

    first, last = linked(source, "source"), linked(sink, "sink")
    if first == last:
        raise ModelError(f'network: "{first}" is both the source and the sink. Give two nodes.')
    fallible = {
        linked(node, "nodes"): as_input(item, f'network, nodes, "{node}"')
        for node, item in check.mapping(nodes, "network, nodes").items()
    }
    fallible = {node: fallible[node] for node in known if node in fallible}
    options = ("source", first), ("sink", last), ("links", tuple(ends)), ("nodes", tuple(fallible))
    return Block("network", [*inputs, *fallible.values()], options)


def graph_of(options: Options) -> Graph:
    """The network of a block, with its nodes numbered."""
    given = dict(options)
    numbers = {given["source"]: 0, given["sink"]: 1}
    tails = [numbers.setdefault(tail, len(numbers)) for tail, _, _ in given["links"]]
    heads = [numbers.setdefault(head, len(numbers)) for _, head, _ in given["links"]]
    one_way = [link[2] for link in given["links"]]
    return Graph(tails, heads, one_way, [numbers[node] for node in given["nodes"]])
