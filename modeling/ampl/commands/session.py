"""What commands run in."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from modeling.algebra.entities import Entity
from modeling.algebra.expressions import Expr
from modeling.algebra.sets import Indexing
from modeling.ampl.commands.output import Output
from modeling.data.symbols import Label
from modeling.errors import ModelError, Place
from modeling.evaluation.frame import Frame
from modeling.evaluation.instance import Instance
from modeling.state import ModelState

Bindings = Mapping[str, Label]


@dataclass(eq=False)
class Session:
    """`is_script` is set once the text has shown itself to be AMPL, where the two languages differ."""

    state: ModelState
    output: Output | None
    solve: Callable[[], None] | None
    is_script: bool = False
    dropped_objectives: set[Entity] = field(default_factory=set)

    @property
    def instance(self) -> Instance:
        return self.state.instance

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
        try:
            self._act(session, bindings)
        except ModelError as error:
            raise error.within("", self.at) from None
        except RecursionError:
            raise ModelError.at(self.at, "the definitions that this needs nest too deeply") from None

    def _act(self, session: Session, bindings: Bindings) -> None:
        raise NotImplementedError
