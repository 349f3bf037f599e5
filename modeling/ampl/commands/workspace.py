"""The workspace of a script: current values, problems, options and the outcomes of solves."""

from __future__ import annotations

import logging
from typing import NamedTuple

from modeling.algebra.entities import Entity
from modeling.ampl.built_ins import INITIAL, Generic
from modeling.ampl.commands.options import Options
from modeling.ampl.commands.problems import Key, Problems
from modeling.ampl.commands.timers import Timers
from modeling.ampl.commands.values import CurrentValues
from modeling.ampl.parser.scope import DeclaredSuffix
from modeling.data.blocks import ParamBlock, SetBlock
from modeling.data.symbols import member_text
from modeling.errors import ModelError
from modeling.evaluation.memo import LAST_SOLUTION
from modeling.results.solve import Solve
from modeling.state import ModelState


class _Untaken(NamedTuple):
    solve: Solve
    options: Options
    is_of_named_problem: bool


class Workspace:
    """What a script keeps between commands. It holds no streams, so that the model can still be pickled."""

    def __init__(self, state: ModelState, suffixes: dict[str, DeclaredSuffix]) -> None:
        self._state = state
        self.suffixes = suffixes
        self.timers = Timers()
        self.shell_exitcode = 0
        self._noticed: set[str] = set()
        self.consulted: set[Entity] = set()  # the built-in names that the present command has read
        self.start_afresh(Options())
        if state.last_solve:
            self.note_solve(state.last_solve)

    def start_afresh(self, options: Options) -> None:
        self.problems = Problems(self._state, options, self.notice)
        self._values = CurrentValues()
        self._untaken: _Untaken | None = None
        self.solves: dict[tuple[str, Key], Solve] = {}  # the last of each objective and problem
        self.last_solve: Solve | None = None

    @property
    def options(self) -> Options:
        return self.problems.options

    @property
    def values(self) -> CurrentValues:
        """The current values. Those of the last solve are copied in only now, since MathProg never needs them."""
        untaken, self._untaken = self._untaken, None
        if untaken:
            self._values.take(
                untaken.solve, untaken.options.rounding("solution"), untaken.is_of_named_problem
            )
        return self._values

    def note_solve(self, solve: Solve) -> None:
        problem, goal = self.problems.current, solve.compiled.goal
        self._untaken = _Untaken(solve, Options(self.options), problem.declaration is not INITIAL)
        self.last_solve = problem.last_solve = self.solves[problem.declaration.name, problem.key] = solve
        if goal is not None:
            self.solves[goal.entity.name, goal.key] = solve

    def note_data(self, entity: Entity, block: ParamBlock | SetBlock) -> None:
        """Data for a variable or a constraint take the place of the current values of those members."""
        if entity.has_variables and isinstance(block, ParamBlock) and len(block.values):
            self.values.unset(entity, block.keys)
            self.changed()

    def forget(self, entity: Entity) -> None:
        """Leave nothing for a later declaration of the same name to find."""
        self.values.forget(entity.name)
        self.problems.forget(entity)
        self.solves = {key: solve for key, solve in self.solves.items() if key[0] != entity.name}

    def notice(self, message: str, topic: str | None = None) -> None:
        """Tell the user, once for each message or topic."""
        if (topic or message) not in self._noticed:
            self._noticed.add(topic or message)
            logging.getLogger("modeling").warning("%s", message)

    def changed(self) -> None:
        """Forget all that was computed from current values or suffixes."""
        self._state.instance.memo.forget(LAST_SOLUTION)

    def refresh(self) -> None:
        """Forget all that was computed from built-in names such as `_ampl_time`, which may change at any time."""
        while self.consulted:
            self._state.instance.memo.forget(self.consulted.pop())

    def behind(self, generic: Generic) -> list[Entity]:
        """The declarations that a name such as `_var` runs over: those of the current problem, or all for `_VARS`."""
        instance, problem = self._state.instance, self.problems.current
        entities = [entity for entity in instance.entities.values() if isinstance(entity, generic.over)]
        if generic.view.startswith("whole") or problem.declaration is INITIAL:
            return entities
        return [entity for entity in entities if problem.holds(instance, entity) is not False]

    def resolved(self, entity: Entity, key: Key) -> tuple[Entity, Key]:
        """The member that `_var[j]` or one of its kin stands for. Any other stands for itself."""
        if not isinstance(entity, Generic):
            return entity, key
        instance = self._state.instance
        position = instance.domain(entity).position(key, instance.symbols)
        for part in self.behind(entity):
            if 0 <= position < instance.domain(part).size:
                return part, instance.domain(part).key(position, instance.symbols)
            position -= instance.domain(part).size
        raise ModelError(f"there is no {member_text(entity.name, key)}")
