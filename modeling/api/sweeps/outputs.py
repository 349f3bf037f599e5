"""The values, duals and expressions that a sweep keeps of each solution."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from modeling.algebra.arrays.array import in_index_notation, is_array
from modeling.algebra.domains import as_indexing
from modeling.algebra.entities import Constraint, Element, Entity, Valued, Var
from modeling.algebra.expressions import Index, Operand, as_expr
from modeling.algebra.indexing import SCALAR
from modeling.algebra.sets import SetExpr
from modeling.algebra.text import brief
from modeling.api.solution import Solution
from modeling.api.sweeps.records import Heading, Indexed, Keys, portable
from modeling.data.members import Members
from modeling.data.values import Values
from modeling.errors import ModelError
from modeling.evaluation.instance import Instance
from modeling.results.reading import column_headings, require_bound
from modeling.results.targets import Targets

# By the method of `Solution`: the suffix of the title, and what it can be asked of.
_KINDS: dict[str, tuple[str, type[Entity], str]] = {
    "value": ("", Valued, "a variable, parameter, constraint or expression"),
    "dual": (".dual", Constraint, "a constraint"),
    "slack": (".slack", Constraint, "a constraint"),
    "reduced_cost": (".rc", Var, "a variable"),
}


@dataclass(frozen=True, eq=False)
class Output:
    """`solution.method(what)`, or `solution.value(what, domain)`."""

    heading: Heading
    method: str
    what: Any
    domain: dict[tuple[Index, ...], SetExpr] | None = None


def requested(
    instance: Instance, targets: Targets, changed: Collection[str], asked: Mapping[str, Any]
) -> list[Output]:
    """`asked` has the user's request for each method, and `changed` the names that any scenario changes."""
    outputs: dict[str, Output] = {}
    for method, request in asked.items():
        try:
            for name, what in _items(request):
                output = _declared(instance, targets, changed, method, what) or _computed(
                    targets, method, what
                )
                heading = output.heading if name is None else output.heading._replace(name=name, suffix="")
                if heading.title in outputs:
                    raise ModelError(f"{heading.title} is asked for twice")
                outputs[heading.title] = Output(heading, method, output.what, output.domain)
        except ModelError as error:
            raise error.within(f"{method}s", None) from None
    return list(outputs.values())


def _items(request: Any) -> Iterator[tuple[str | None, Any]]:
    if isinstance(request, Mapping):
        for name, what in request.items():
            if not isinstance(name, str) or not name:
                raise ModelError(
                    f"{name!r} cannot be the title of a column", hint='Write {"title": expression}.'
                )
            yield name, what
    elif isinstance(request, set | frozenset):
        yield from ((None, what) for what in sorted(request, key=str))
    elif (
        isinstance(request, str | Entity | Operand)
        or _has_domain(request)
        or not isinstance(request, Iterable)
    ):
        yield from [(None, request)] * (request is not None)
    else:
        yield from ((None, what) for what in request)


def _has_domain(what: Any) -> bool:
    return isinstance(what, tuple) and len(what) == 2 and isinstance(what[1], Mapping)


def _declared(
    instance: Instance, targets: Targets, changed: Collection[str], method: str, what: Any
) -> Output | None:
    if (target := targets.find(what)) is None:
        return None
    entity, (suffix, kind, wanted) = instance.entities[target.name], _KINDS[method]
    if not isinstance(entity, kind):
        raise ModelError(f"{entity.name} is a {entity.kind}, not {wanted}")
    if target.key is None:
        return Output(Heading(entity.name, suffix, column_headings(entity.domain)), method, entity)
    targets.require_member(target, changed)
    return Output(Heading(target.title, suffix, []), method, Element(entity, target.key))


def _computed(targets: Targets, method: str, what: Any) -> Output:
    if is_array(what):
        sets, _, member = in_index_notation(what, SCALAR)
        what = member, sets
    body, domain = (what[0], as_indexing(what[1])) if _has_domain(what) else (what, SCALAR)
    if method != "value" or not isinstance(body, Operand):
        raise ModelError(f"{what!r} is not {_KINDS[method][2]}")
    tree = as_expr(body)
    require_bound(domain)
    require_bound(tree, domain.names)
    for node in (*tree.walk(), *domain.walk()):
        if not getattr(entity := getattr(node, "entity", None), "given", ()):
            targets.find(entity)  # which refuses those of another model
    entries = {tuple(map(Index, names)): source for names, source in domain.entries}
    return Output(Heading(brief(tree), "", column_headings(domain)), method, tree, entries or None)


class Reader:
    """Takes the outputs from one solution after another."""

    def __init__(self, outputs: list[Output]) -> None:
        self._outputs = outputs
        self._last_keys: dict[Output, tuple[Members, Keys]] = {}

    def read(self, solution: Solution) -> tuple[tuple[Any, ...], list[str]]:
        """The outputs, and why those that are None are missing."""
        found, notes = [], []
        for output in self._outputs:
            try:
                found.append(self._one(output, solution))
            except ModelError as error:
                found.append(None)
                notes.append(f"no {output.heading.title}: {error.message}")
        return tuple(found), notes

    def _one(self, output: Output, solution: Solution) -> Any:
        arguments = () if output.domain is None else (output.domain,)
        values = getattr(solution, output.method)(output.what, *arguments)
        if not isinstance(values, Values):
            return portable(values)
        members, keys = self._last_keys.get(output, (None, ()))
        if members is not values._members:
            fresh = tuple(tuple(map(portable, key)) for key in values._members.keys(values._symbols))
            self._last_keys[output] = members, keys = values._members, keys if fresh == keys else fresh
        array = values.to_numpy().ravel()
        return Indexed(keys, np.frompyfunc(portable, 1, 1)(array) if array.dtype == object else array)
