"""The session in which commands run, and the base class of commands."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from modeling.algebra.expressions import Expr
from modeling.algebra.indexing import Indexing
from modeling.ampl.access import Access
from modeling.ampl.commands.attributes import ScriptAttributes
from modeling.ampl.commands.output import Output
from modeling.ampl.commands.workspace import Workspace
from modeling.ampl.data.store import DataStore
from modeling.ampl.parser.scope import Scope
from modeling.ampl.words import Words
from modeling.data.formatting import as_string
from modeling.data.symbols import Label
from modeling.errors import ModelError, Place
from modeling.evaluation.frame import Frame
from modeling.evaluation.instance import Instance
from modeling.state import ModelState

Bindings = Mapping[str, Label]


class Reader(Protocol):
    """The interpreter, for the commands that read, or that need to know what follows them."""

    def read_named(self, name: str, word: str, at: Place) -> None: ...
    def words(self, name: str | None, at: Place) -> Words: ...
    def close(self, name: str | None) -> None: ...
    def check_destinations(self, solve: Command, bindings: Bindings) -> None: ...


@dataclass(eq=False)
class Session:
    """All that a running command can reach. If the session `announces`, each solve prints how it ended."""

    state: ModelState
    scope: Scope
    data: DataStore
    reader: Reader
    access: Access
    output: Output | None
    solve: Callable[..., object] | None
    announces: bool

    def __post_init__(self) -> None:
        self.workspace = Workspace(self.state, self.scope.suffixes)
        self._attributes = ScriptAttributes(self.workspace)
        self._is_script = False
        self.running: list[Command] = []  # each has read the file in which the next one stands

    @property
    def is_script(self) -> bool:
        """Whether the text has shown itself to be AMPL, where the two languages differ."""
        return self._is_script

    @is_script.setter
    def is_script(self, value: bool) -> None:
        if value and not self._is_script:
            self.workspace.problems.inherit(self.workspace.values)
        self._is_script = self.scope.is_ampl = value
        self.use_workspace()

    def use_workspace(self) -> None:
        """In a script, make expressions read the variables' current values instead of those of the last solve."""
        if self._is_script and self.instance.attributes is not self._attributes:
            self.instance.use_attributes(self._attributes)

    @property
    def instance(self) -> Instance:
        return self.state.instance

    def string(self, node: Expr, bindings: Bindings) -> str:
        return as_string(self.instance.scalar(node, bindings))

    def frame(self, domain: Indexing, bindings: Bindings) -> Frame:
        """The members of `domain` in order, inside the loops that gave `bindings`."""
        return self.instance.extend(domain, Frame.of_labels(bindings, self.instance.symbols), ordered=True)

    def each(self, domain: Indexing, bindings: Bindings) -> Iterator[Bindings]:
        """`bindings` with those of each member of `domain`."""
        if not domain.dimension:
            return iter([bindings])
        frame = self.frame(domain, bindings)
        columns = [self.instance.symbols.decode(frame.flat(frame.columns[name])) for name in domain.names]
        return (
            {**bindings, **dict(zip(domain.names, row, strict=True))} for row in zip(*columns, strict=True)
        )

    def rows(self, nodes: Sequence[Expr], domain: Indexing, bindings: Bindings) -> list[tuple[Label, ...]]:
        """The values of `nodes` for each member of `domain`."""
        instance = self.instance
        if not domain.dimension:
            return [tuple([instance.scalar(node, bindings) for node in nodes])]
        frame = self.frame(domain, bindings)
        columns = [instance.symbols.decode(frame.flat(instance.value(node, frame))) for node in nodes]
        return list(zip(*columns, strict=True)) if nodes else [()] * frame.size


@dataclass(frozen=True, eq=False)
class Command:
    at: Place

    @property
    def only_reports(self) -> bool:
        """Whether the command does nothing but print."""
        return False

    def run(self, session: Session, bindings: Bindings) -> None:
        if self.only_reports and session.output is None:
            return
        session.workspace.refresh()
        try:
            self._act(session, bindings)
        except ModelError as error:
            raise error.within("", self.at) from None
        except RecursionError:
            raise ModelError.at(self.at, "the definitions that this needs nest too deeply") from None

    def _act(self, session: Session, bindings: Bindings) -> None:
        raise NotImplementedError
