"""Memoization: results that are kept until the data that they were computed from change."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from backends.records import altered
from modeling.algebra.entities import Constraint, Entity, Param, Reference, Set, SetReference, Suffix, Var
from modeling.algebra.node import Node
from modeling.algebra.packed_rows import contents
from modeling.algebra.sets import SetExpr
from modeling.evaluation.recursion import Recursion

Value = TypeVar("Value")
Subject = Node | Entity
_REFERENCES = Reference, SetReference

# The input of whatever reads the values of variables, duals and the like.
LAST_SOLUTION = "last solution"
# The input of whatever must go when any declaration is revised.
DECLARATIONS = "declarations"


@dataclass(slots=True)
class _Entry:
    value: Any
    subjects: Sequence[Subject]
    inputs: frozenset[Hashable] | None = None  # worked out at the first change, which may never come


class Memo:
    """Each result depends on its subjects, and on every declaration that their trees lead to."""

    def __init__(self) -> None:
        self._entries: dict[tuple[Hashable, Subject], _Entry] = {}
        self._inputs: dict[Subject, frozenset[Hashable]] = {}
        self._recursion = Recursion()  # a chain of declarations may be longer than Python's stack

    def get(self, purpose: Hashable, subject: Subject, compute: Callable[[], Value]) -> Value:
        entry = self._entries.get((purpose, subject))
        return entry.value if entry else self.keep(purpose, [subject], compute())

    def peek(self, purpose: Hashable, subject: Subject) -> Any:
        entry = self._entries.get((purpose, subject))
        return entry and entry.value

    def all_for(self, purpose: Hashable) -> list[tuple[Any, Any]]:
        """Each subject that has a result for this purpose, with that result."""
        return [
            (entry.subjects[0], entry.value) for (own, _), entry in self._entries.items() if own == purpose
        ]

    def keep(
        self,
        purpose: Hashable,
        subjects: Sequence[Subject],
        value: Value,
        inputs: frozenset[Hashable] | None = None,
    ) -> Value:
        """Keep `value` under the first of its `subjects`, until their inputs change, or else the `inputs`."""
        self._entries[purpose, subjects[0]] = _Entry(value, subjects, inputs)
        return value

    def extend(self, purpose: Hashable, subjects: Sequence[Subject], value: Value) -> Value:
        """Replace a kept result by one with further subjects. The trees of the earlier ones are not walked again."""
        known = self._entries[purpose, subjects[0]]
        inputs = known.inputs and known.inputs | self._joint_inputs(subjects[len(known.subjects) :])
        return self.keep(purpose, subjects, value, inputs)

    def adopt(self, other: Memo, is_wanted: Callable[[Any], bool]) -> None:
        """Take over some results of a memo for the same declarations and data."""
        self._entries.update((key, entry) for key, entry in other._entries.items() if is_wanted(entry.value))

    def replace_all(self, purpose: Hashable, change: Callable[[Any], Any]) -> None:
        """Replace each result for this purpose by `change(result)`. Copies of this memo keep the old ones."""
        for key, entry in self._entries.items():
            if key[0] == purpose:
                self._entries[key] = _Entry(change(entry.value), entry.subjects, entry.inputs)

    def forget(self, *changed: Hashable) -> None:
        is_untouched, entries = frozenset(changed).isdisjoint, self._entries
        stale = [key for key, own in entries.items() if not is_untouched(own.inputs or self._settled(own))]
        for key in stale:
            del entries[key]

    def _settled(self, entry: _Entry) -> frozenset[Hashable]:
        """The inputs of an entry, which are worked out now if they were not given."""
        if entry.inputs is None and len(entry.subjects) == 1:
            entry.inputs = self.inputs(entry.subjects[0])
        elif entry.inputs is None:
            entry.inputs = self._joint_inputs(entry.subjects)
        return entry.inputs

    def forget_tree(self, entity: Entity) -> None:
        """After a change to the declaration itself, which may now lead to other inputs."""
        self.forget(entity, DECLARATIONS)
        self._inputs = {}

    def copy(self) -> Memo:
        return altered(self, _entries=self._entries.copy(), _recursion=Recursion())

    def inputs(self, subject: Subject) -> frozenset[Hashable]:
        """The entities whose data `subject` depends on, and perhaps `LAST_SOLUTION`."""
        if subject not in self._inputs:
            self._recursion.resolve(subject, self._keep_inputs, str)
        return self._inputs[subject]

    def _keep_inputs(self, subject: Subject) -> None:
        self._inputs[subject] = frozenset(self.find_inputs(subject))

    def find_inputs(self, subject: Subject) -> set[Hashable]:
        """Like `inputs`, without keeping the result."""
        trees = (subject.domain, *subject.parts()) if isinstance(subject, Entity) else (subject,)
        found: set[Hashable] = {subject} if isinstance(subject, Entity) else set()
        if isinstance(subject, Param | Set | SetExpr) and any(tree.has_variables for tree in trees):
            found.add(LAST_SOLUTION)
        return found | self._inputs_within(trees, subject)

    def _joint_inputs(self, subjects: Sequence[Subject]) -> frozenset[Hashable]:
        """The constraints without subscripts, of which a loop makes thousands, are searched together."""
        rows = [own for own in subjects if type(own) is Constraint and not own.domain.children()]
        if len(rows) < len(subjects):
            return frozenset().union(*map(self.find_inputs, subjects))
        return frozenset(rows) | self._inputs_within(rows, None)

    def _inputs_within(self, trees: Sequence[Subject], subject: Subject | None) -> set[Hashable]:
        found: set[Hashable] = set()
        used, nodes = contents(trees)
        for node in nodes:
            kind = type(node)  # `isinstance` is slow to refuse an expression
            if issubclass(kind, _REFERENCES):
                used.add(node.entity)
            elif kind is Suffix:
                found |= {LAST_SOLUTION, *self.inputs(node.reference.entity)}
        for entity in used - {subject}:
            # A row needs a variable's column, which its bounds do not move.
            found |= self.inputs(entity.domain if isinstance(entity, Var) else entity)
        return found
