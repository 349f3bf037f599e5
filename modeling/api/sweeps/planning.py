"""The plan of a sweep: its scenarios, checked and coded. Wrong data fail only the scenario that has them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from modeling.algebra.entities import Param, Set
from modeling.algebra.expressions import Operand
from modeling.api.sweeps.digests import block_pieces, clock_pieces, digest, label_piece
from modeling.api.sweeps.listing import NAME_COLUMN, Listed, Named
from modeling.api.sweeps.records import Plan, portable
from modeling.api.sweeps.scenarios import Change, Scenario, changed, fault_text
from modeling.data.blocks import ParamBlock, SetBlock
from modeling.data.columns import is_collection
from modeling.data.formatting import data_text
from modeling.data.members import Members
from modeling.data.sources import param_block
from modeling.data.symbols import Label, Symbols, flat_key, is_absent, is_missing, plain_label, symbol_text
from modeling.errors import MissingDataError, ModelError
from modeling.results.targets import Target, Targets
from modeling.state import ModelState

_MOST_SPELLED_OUT = 4


def planned(
    base: ModelState, targets: Targets, rows: Sequence[Listed], earlier_titles: Sequence[str]
) -> tuple[Plan, list[Scenario]]:
    """The left part of the result table, and the scenario of each row.

    The inputs' own values may be random, so they are evaluated in the order that an earlier run had.
    """
    given = [_checked(base, targets, name, pairs) for name, pairs in rows]
    standing: dict[Target, Label] = dict.fromkeys(key for own in given for key in own)
    ranks = {title: rank for rank, title in enumerate(earlier_titles)}
    for target in sorted(standing, key=lambda own: ranks.get(own.title, len(ranks))):
        standing[target] = _standing(base, target)
    coder = _Coder(base, targets)
    scenarios, inputs = [], []
    for own in given:
        scenario, shown = coder.coded(own)
        shown = standing | _following(base, targets, scenario, standing.keys() - own.keys()) | shown
        scenarios.append(scenario)
        inputs.append(list(map(portable, shown.values())))
    names, digests = [portable(name) for name, _ in rows], [scenario.digest for scenario in scenarios]
    return Plan([target.title for target in standing], names, inputs, digests), scenarios


def _checked(
    base: ModelState, targets: Targets, name: Label, pairs: list[tuple[Any, Any]]
) -> dict[Target, Any]:
    changes: dict[Target, Any] = {}
    try:
        for key, data in pairs:
            target = _changeable(base, targets.find(key), key)
            if target in changes:
                raise ModelError(f"{target.title} is given twice")
            if isinstance(data, Named) and target.key is None:
                _refuse_member_as_name(base, target.name, data)
            changes[target] = data
        names = {target.name for target in changes}
        for target in changes:
            targets.require_member(target, names)
    except ModelError as error:
        if error.message.endswith("is not declared"):
            error.hint = error.hint or f"A column or key that names the scenarios is called {NAME_COLUMN}."
        raise error.within(f"scenario {symbol_text(name)}", None) from None
    return changes


def _changeable(base: ModelState, target: Target | None, key: Any) -> Target:
    entity = None if target is None else base.instance.entities[target.name]
    if target is None or not isinstance(entity, Param | Set):
        what = f"{key!r} is none of them" if entity is None else f"{entity.name} is a {entity.kind}"
        hint = "To vary a bound or a right-hand side, make it a parameter."
        raise ModelError(f"a scenario changes parameters, their members and sets, and {what}", hint=hint)
    if entity.definition is not None:
        raise ModelError(f"{entity.name} is defined in the model, so it takes no data")
    if isinstance(entity, Set) and target.key:
        raise ModelError(f"the sets of the family {entity.name} are changed together, by a dict")
    return target


def _refuse_member_as_name(base: ModelState, name: str, level: Named) -> None:
    """In `grid(d={"Gary": 3, "Lyon": 4})` the dict is most likely meant as data, and not as two levels."""
    instance, first = base.instance, flat_key(level.key)[0]
    with suppress(MissingDataError):
        for part in instance.domain(instance.entities[name]).parts[:1]:
            if first in instance.symbols.decode(part.columns[0]):
                hint = f"Give a list of such dicts, or vary single members, as in {name}[...]: [1, 2]."
                raise ModelError(f"{first} is a subscript of {name}, so it cannot name a level", hint=hint)


def _standing(state: ModelState, target: Target) -> Label:
    """The model's own value, for an input that is one number."""
    entity = state.instance.entities[target.name]
    if isinstance(entity, Param) and len(target.key or ()) == entity.domain.dimension:
        with suppress(ModelError):
            return state.instance.scalar(entity[target.key or ()], {})
    return None


def _following(
    base: ModelState, targets: Targets, scenario: Scenario, others: set[Target]
) -> dict[Target, Label]:
    """The inputs that a scenario does not give, but moves: by a default, or by replacing all the members."""
    whole = {change.target.name for change in scenario.changes if change.target.key is None}
    names = {change.target.name for change in scenario.changes}
    moved = [own for own in others if own.name in whole or targets.reads(own.name, names - {own.name})]
    if moved and not scenario.fault:
        with suppress(ModelError):
            state = changed(base, scenario.changes)
            return {target: _standing(state, target) for target in moved}
    return dict.fromkeys(moved)


class _Coder:
    def __init__(self, base: ModelState, targets: Targets) -> None:
        self._base, self._targets = base, targets
        self._entities: dict[str, Any] = base.instance.entities
        self._ranks = {name: rank for rank, name in enumerate(self._entities)}
        # By the id of the user's object, which a grid shares among many scenarios.
        self._coded: dict[tuple[str, int], Change] = {}
        self._drained: dict[int, list[Any]] = {}

    def coded(self, given: dict[Target, Any]) -> tuple[Scenario, dict[Target, Label]]:
        """Sets come before what they index, and whole data before single members."""
        changes: list[Change] = []
        shown, fault = {}, ""
        for target in sorted(given, key=lambda target: (self._ranks[target.name], target.key is not None)):
            level = given[target]
            try:
                changes.append(
                    self._change(target, level.data if isinstance(level, Named) else level, changes)
                )
                shown[target] = changes[-1].shown
            except (ValueError, TypeError) as error:
                fault, shown[target] = fault or fault_text(error), None
            if isinstance(level, Named):
                shown[target] = level.name
        pieces = sorted(change.digest for change in changes)
        return Scenario(tuple(changes), digest([*pieces, fault]), fault), shown

    def _change(self, target: Target, data: Any, earlier: list[Change]) -> Change:
        if isinstance(data, Operand):
            raise ModelError(f"the value of {target.title} is symbolic, and a scenario gives data")
        if not is_collection(data):
            if is_absent(data):
                raise ModelError(f"{target.title} is NaN or empty, but must have a value")
            if isinstance(self._entities[target.name], Param):
                return self._single(
                    target, plain_label(data.item() if isinstance(data, np.ndarray) else data)
                )
        if target.key is not None:
            raise ModelError(f"{target.title} takes one value, not a {type(data).__name__}")
        if self._targets.reads(target.name, [change.target.name for change in earlier]):
            return self._collection(target, data, earlier)
        if (target.name, id(data)) not in self._coded:
            self._coded[target.name, id(data)] = self._collection(target, data, [])
        return self._coded[target.name, id(data)]

    def _single(self, target: Target, label: Label) -> Change:
        own = digest([target.name, *map(label_piece, (*(target.key or ()), label))])
        if target.key is not None:
            return Change(target, label, own, label)
        block = param_block(label, self._base.python_data.target(self._entities[target.name]))
        return Change(target, (block,), own, label)

    def _collection(self, target: Target, data: Any, earlier: list[Change]) -> Change:
        if isinstance(data, Iterator):
            data = self._drained.setdefault(id(data), list(data))
        state, entity = changed(self._base, earlier), self._entities[target.name]
        state.python_data.assign(entity, data)
        blocks, symbols = state.instance.blocks(entity), state.instance.symbols
        own = digest([target.name, *block_pieces(blocks, symbols), *clock_pieces(blocks, symbols)])
        return Change(target, blocks, own, _summary(blocks[0], own, symbols))


def _summary(block: ParamBlock | SetBlock, own_digest: str, symbols: Symbols) -> str:
    """A few members or values in full. More are counted, and told apart by the start of their digest."""
    if isinstance(block, SetBlock):
        count, noun = block.members.size, "members"
        if count <= _MOST_SPELLED_OUT and not block.keys.parts:
            return f"{{{', '.join(map(_key_text, Members([block.members]).keys(symbols)))}}}"
    else:
        count, noun = len(block.values), "values"
        if 0 < count <= _MOST_SPELLED_OUT and not is_missing(block.values).any():
            pairs = zip(block.keys.keys(symbols), symbols.decode(block.values), strict=True)
            return f"{{{', '.join(f'{_key_text(key)}: {data_text(value)}' for key, value in pairs)}}}"
    return f"{count:,} {noun} #{own_digest[:6]}"


def _key_text(key: tuple[Label, ...]) -> str:
    return data_text(key[0]) if len(key) == 1 else f"({','.join(map(data_text, key))})"
