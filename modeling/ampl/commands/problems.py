"""Named problems: which members each one holds, and how the current one is passed to the compiler."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from backends.arrays import Bools, Floats
from modeling.algebra.entities import Constraint, Entity, Objective, Var
from modeling.ampl.built_ins import INITIAL, NamedProblem
from modeling.ampl.commands.options import Options
from modeling.ampl.commands.values import CurrentValues
from modeling.ampl.parser.operands import member
from modeling.compiler.columns import marked_members, variables_in
from modeling.data.blocks import ParamBlock
from modeling.data.members import Members
from modeling.data.symbols import Label
from modeling.errors import ModelError
from modeling.evaluation.frame import Frame
from modeling.evaluation.instance import Instance, Selection
from modeling.evaluation.subscripts import locate
from modeling.results.solve import Solve
from modeling.state import ModelState

Key = tuple[Label, ...]
_EARLIER = NamedProblem("(loaded earlier)")
_ALL_DROPPED = ParamBlock(Members(), np.empty(0), 1.0)


@dataclass
class _Choice:
    """What commands have put in or taken out. `single` overrides `whole`, which overrides the declaration."""

    whole: bool | None = None
    single: dict[Key, bool] = field(default_factory=dict)


@dataclass(eq=False)
class Problem:
    """One member of a named problem. Its fixes and drops are kept by name, so that they survive `redeclare`."""

    declaration: NamedProblem
    key: Key
    choices: dict[str, _Choice] = field(default_factory=dict)
    last_solve: Solve | None = None

    def choose(self, entity: Entity, key: Key | None, is_in: bool) -> None:
        if key is None or not entity.domain.dimension:
            self.choices[entity.name] = _Choice(is_in)
        else:
            self.choices.setdefault(entity.name, _Choice()).single[key] = is_in

    def holds(self, instance: Instance, entity: Entity) -> bool | Bools:
        """For each member, or for all alike, whether it is neither fixed nor dropped."""
        choice = self.choices.get(entity.name) or _Choice()
        held = self._declared(instance, entity) if choice.whole is None else choice.whole
        if not choice.single:
            return held
        domain = instance.domain(entity)
        mask = np.array(np.broadcast_to(held, domain.size))
        keys = Members.of([instance.symbols.encode(column) for column in zip(*choice.single, strict=True)])
        positions = domain.locate(keys)
        mask[positions[positions >= 0]] = np.array(list(choice.single.values()))[positions >= 0]
        return mask

    def _declared(self, instance: Instance, entity: Entity) -> bool | Bools:
        if self.declaration.items is None:
            return True
        items = [item for item in self.declaration.items if item.entity.name == entity.name]
        if not items or any(item.subscripts is None for item in items):
            return bool(items)
        bindings = dict(zip(self.declaration.domain.names, self.key, strict=True))
        mask = np.zeros(instance.domain(entity).size, dtype=bool)
        for item in items:
            frame = instance.extend(item.domain, Frame.of_labels(bindings, instance.symbols))
            if frame.size:
                mask[locate(instance, member(entity, item.subscripts or ()), frame)[0]] = True
        return mask


class Problems:
    def __init__(self, state: ModelState, options: Options, notice: Callable[[str], None]) -> None:
        self._state, self._notice = state, notice
        self.current = self._first = Problem(INITIAL, ())
        self.known: dict[tuple[str, Key], Problem] = {(INITIAL.name, ()): self.current}
        self.environments = {INITIAL.name: options}
        self._marked: set[str] = set()
        self._has_set_objective = self._has_set_margin = False

    @property
    def options(self) -> Options:
        return self.environments[self.current.declaration.name]

    def declare(self, declaration: NamedProblem) -> None:
        self.environments[declaration.name] = Options(self.options)
        self.known = {key: problem for key, problem in self.known.items() if key[0] != declaration.name}

    def get(self, declaration: NamedProblem, key: Key) -> Problem:
        return self.known.setdefault((declaration.name, key), Problem(declaration, key))

    def forget(self, entity: Entity) -> None:
        for problem in self.known.values():
            problem.choices.pop(entity.name, None)
        if self.current.declaration is entity:
            self.current = self.get(INITIAL, ())

    def admit(self, entity: Entity) -> None:
        """Add a new variable, constraint or objective to the current problem."""
        if self.current.declaration is not INITIAL and entity.has_variables:
            self.current.choose(entity, None, True)

    def inherit(self, values: CurrentValues) -> None:
        """Start from what Python or an earlier script has chosen, which `impose` would otherwise undo."""
        instance = self._state.instance
        selection = instance.selection or Selection()
        if selection.absent:
            self.declare(_EARLIER)
            self.current = self._first = self.get(_EARLIER, ())
        for entity in instance.entities.values():
            with suppress(ModelError):  # its domain may lack data for now
                self._inherit(entity, selection, values)
        objectives = [entity for entity in instance.entities.values() if isinstance(entity, Objective)]
        chosen = self._state.objective
        if not chosen or chosen[0] is not objectives[0] or chosen[1]:
            for objective in objectives:
                self.current.choose(objective, None, False)
            if chosen:
                self.current.choose(*chosen, True)

    def _inherit(self, entity: Entity, selection: Selection, values: CurrentValues) -> None:
        instance = self._state.instance
        if entity in selection.absent:
            self.current.choose(entity, None, False)
        elif selection.absent:
            self.adopt_marks(entity, values)
        elif isinstance(entity, Var) and entity in instance.marks:
            values.assign(instance, entity, "val", *marked_members(instance, entity))
        if entity in selection.domains:
            values.carry(entity, "relax", selection.domains[entity], selection.relaxed[entity].astype(float))
        elif entity in selection.relaxed:
            self.options.setdefault("relax_integrality", "1")
        if entity in selection.ordered_sets:
            members, numbers, weights = selection.ordered_sets[entity]
            values.carry(entity, "sosno", members, numbers)
            values.carry(entity, "ref", members, weights)

    def adopt_marks(self, entity: Entity, values: CurrentValues) -> None:
        """Take over the members that Python has fixed or dropped, before a command changes any of them."""
        instance = self._state.instance
        if entity in instance.marks and entity.name not in self._marked:
            self._marked.add(entity.name)
            positions, numbers = marked_members(instance, entity)
            for position in positions.tolist():
                self._first.choose(entity, instance.domain(entity).key(position, instance.symbols), False)
            if isinstance(entity, Var):
                values.assign(instance, entity, "val", positions, numbers)

    def impose(self, values: CurrentValues) -> None:
        """Fix, drop and relax the model's members, and choose its objective, as the current problem says."""
        instance, problem = self._state.instance, self.current
        is_named = problem.declaration is not INITIAL
        self.choose_objective()
        self.choose_margin()
        held: dict[Entity, bool | Bools] = {
            entity: problem.holds(instance, entity)
            for entity in instance.entities.values()
            if isinstance(entity, Var | Constraint)
            and (is_named or entity.name in problem.choices or entity.name in self._marked)
        }
        absent = self._unneeded(held) if is_named else frozenset()
        for entity, mask in held.items():
            if entity not in absent:
                self._mark(entity, mask, values)
        ordered_sets: dict[Entity, tuple[Members, Floats, Floats]] = {
            entity: (
                instance.domain(entity),
                _suffix(instance, entity, "sosno", values),
                _suffix(instance, entity, "ref", values),
            )
            for entity in instance.entities.values()
            if isinstance(entity, Var)
            and entity not in absent
            and values.has(entity, "sosno")
            and _suffix(instance, entity, "sosno", values).any()
        }
        relaxes_all = bool(self.options.number("relax_integrality"))
        relaxed: dict[Entity, Bools] = {
            entity: np.asarray(relaxes_all or values.stored(instance, entity, "relax") > 0)
            for entity in instance.entities.values()
            if isinstance(entity, Var)
            and entity not in absent
            and (relaxes_all or values.has(entity, "relax"))
        }
        domains = {entity: instance.domain(entity) for entity, mask in relaxed.items() if mask.ndim}
        instance.selection = Selection(absent, relaxed, not (is_named or relaxed), domains, ordered_sets)

    def _unneeded(self, held: dict[Entity, bool | Bools]) -> frozenset[Entity]:
        """The declarations that the problem neither holds nor uses. They are not evaluated, and need no data."""
        outside = {entity for entity, mask in held.items() if mask is False}
        rows: list[Entity] = [entity for entity in held if entity not in outside]
        rows += self._state.objective[:1] if self._state.objective else ()
        return frozenset(outside.difference(*(variables_in(self._state.instance, row) for row in rows)))

    def _mark(self, entity: Entity, mask: bool | Bools, values: CurrentValues) -> None:
        instance, block = self._state.instance, None
        if mask is False and isinstance(entity, Constraint):
            block = _ALL_DROPPED
        elif not np.all(mask):
            domain = instance.domain(entity)
            positions = np.flatnonzero(~np.broadcast_to(mask, domain.size))
            numbers = (
                values.stored(instance, entity, "val") if isinstance(entity, Var) else np.ones(domain.size)
            )
            if (
                isinstance(entity, Var)
                and entity.name in self.current.choices
                and values.may_be_lost(instance, entity)[positions].any()
            ):
                cause = "reset data or a change of its set has discarded its values"
                self._notice(f"{entity.name} is still fixed, but at initial values, since {cause}")
            block = ParamBlock(
                domain if mask is False else Members.of(domain.at(positions)), numbers[positions]
            )
        marks = instance.marks.get(entity)
        if (
            isinstance(entity, Var)
            or not _alike(block, marks.bulk if marks else None)
            or (marks and marks.single)
        ):
            self._state.mark_all(entity, block)
        self._marked.add(entity.name)

    def choose_margin(self) -> None:
        """Use the current problem's option `strict_margin`. Until a script sets one, the model keeps its own."""
        self._has_set_margin |= any("strict_margin" in options for options in self.environments.values())
        if self._has_set_margin:
            self._state.set_strict_margin(self.options.number("strict_margin"))

    def choose_objective(self) -> None:
        """Optimize the first member of an objective that the current problem has not dropped."""
        instance, problem = self._state.instance, self.current
        objectives = [entity for entity in instance.entities.values() if isinstance(entity, Objective)]
        self._has_set_objective |= problem.declaration is not INITIAL or any(
            entity.name in problem.choices for entity in objectives
        )
        if not self._has_set_objective:
            return
        self._state.objective = None
        for objective in objectives:
            mask = problem.holds(instance, objective)
            if np.any(mask):
                key = (
                    None
                    if mask is True
                    else instance.domain(objective).key(int(np.argmax(mask)), instance.symbols)
                )
                self._state.objective = objective, key
                return


def _suffix(instance: Instance, variable: Var, name: str, values: CurrentValues) -> Floats:
    return values.stored(instance, variable, name).copy()


def _alike(block: ParamBlock | None, other: ParamBlock | None) -> bool:
    """Whether two blocks drop the same members."""
    if block is None or other is None or not (len(block.values) and len(other.values)):
        return block is other
    return block.keys.size == other.keys.size and bool((block.keys.locate(other.keys) >= 0).all())
