"""The declaring methods of `Model`, and the look-up of what was declared."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from types import GeneratorType
from typing import Any, Self, overload

from modeling.algebra.arrays.array import Array, is_array, on_domain
from modeling.algebra.arrays.axes import component_names
from modeling.algebra.domains import as_indexing
from modeling.algebra.entities import (
    Check,
    Constraint,
    Element,
    NamedExpression,
    Objective,
    Param,
    Restriction,
    Set,
    Var,
)
from modeling.algebra.expressions import (
    Add,
    Call,
    Compare,
    Divide,
    Expr,
    Index,
    Multiply,
    Negate,
    Operand,
    as_expr,
)
from modeling.algebra.indexing import Reduction
from modeling.algebra.packed_rows import PackedRows
from modeling.algebra.sets import SetExpr, as_set, fitted
from modeling.algebra.text import is_condition
from modeling.api.arguments import (
    as_flag,
    as_numbers,
    as_relation,
    as_superset,
    new_entity,
    refuse_variables,
    set_members,
    without_arrays,
)
from modeling.data.columns import is_collection
from modeling.errors import ModelError, caller, pointing_at_caller
from modeling.results.reading import entity_named
from modeling.state import ModelState

_MANY = frozenset((list, tuple, GeneratorType, map))
# What PuLP would take for the objective.
_NUMBERS = Add, Negate, Multiply, Divide, Call, Reduction, Element, Var, NamedExpression


class Declarations:
    """The base of `Model`."""

    def __init__(self, name: str = "model") -> None:
        self._state = ModelState(name)
        self._rows = PackedRows()

    @property
    def name(self) -> str:
        """The name that the model was given."""
        return self._state.name

    @pointing_at_caller
    def __getitem__(self, name: str) -> Any:
        """The declaration with this name."""
        return entity_named(self._state.instance, name)

    def __setattr__(self, name: str, value: Any) -> None:
        """Pyomo declares by `m.cap = ...`, and PuLP has `m.sense = ...`. Here neither would reach the solver."""
        tree = value._grid.body if type(value) is Array else value
        if name == "sense" or (issubclass(type(tree), Expr) and tree.has_variables and is_condition(tree)):
            advice = (
                "m.minimize(...) or m.maximize(...)" if name == "sense" else "m.constraint(name, relation)"
            )
            message = "%s: assigning the attribute %s does not change the model. Write %s."
            logging.getLogger("modeling").warning(message, caller().locate(), name, advice)
        super().__setattr__(name, value)

    def __contains__(self, name: object) -> bool:
        return name in self._state.instance.entities

    def __iter__(self) -> Iterator[str]:
        """The declared names, in order."""
        return iter(list(self._state.instance.entities))

    @pointing_at_caller
    def set(
        self,
        name: str,
        members: Any = None,
        *,
        within: Any = None,
        dimension: int | None = None,
        over: Any = None,
        default: Any = None,
        ordered: bool = False,
        circular: bool = False,
    ) -> Set:
        """Declare a set, or a family of sets.

        Args:
            name: The set's name.
            members: Any iterable, a MultiIndex or a frame. The members keep their order, except that a Python `set`
                is sorted. A family takes a dict of iterables. A set expression, such as `A | B`, defines the set,
                which then follows changes of the data. Without members, assign `Set.members` later.
            within: A set that must contain every member. For tuples it may be a list, with a set for each component.
            dimension: The number of components of each member. A set of tuples that gets its members later needs
                this or `within`.
            over: A domain. The set is then a family, with one set for each member of the domain.
            default: The members that the set has where the data give none.
            ordered: Whether the set is `ordered` in AMPL's sense, so that a script's `display` does not sort it.
                Every set keeps its order in any case.
            circular: Whether `Set.next` and `Set.prev` wrap around at the ends.

        Examples:
            >>> m = Model()
            >>> CITIES = m.set("CITIES", ["Gary", "Lyon", "Oslo"])
            >>> ROADS = m.set("ROADS", [("Gary", "Lyon"), ("Gary", "Oslo")], within=[CITIES, CITIES])
            >>> list(ROADS["Gary", :])
            ['Lyon', 'Oslo']
        """
        entity = new_entity(Set, name, over)
        entity.ordered, entity.circular = ordered or circular, circular
        entity.within = () if within is None else (as_superset(within),)
        entity.default = None if default is None else as_set(default)
        if callable(members):
            entity.dimension = dimension or (entity.within[0].dimension if entity.within else 1)
            members = as_set(members(entity))
        members, found = set_members(members, is_family=over is not None)
        if isinstance(members, SetExpr):
            entity.definition, members = members, None
        shapes = (part.dimension for part in entity.parts() if isinstance(part, SetExpr))
        entity.dimension = dimension or found or next(shapes, 1)
        entity.within = tuple(fitted(superset, entity.dimension, name) for superset in entity.within)
        for role in "definition", "default":
            if getattr(entity, role) is not None:
                setattr(entity, role, fitted(getattr(entity, role), entity.dimension, name))
        with self._declaring():
            self._declare_data(entity, members)
        return entity

    @pointing_at_caller
    def param(
        self,
        name: str,
        domain: Any = None,
        *,
        values: Any = None,
        default: Any = None,
        lower: Any = None,
        upper: Any = None,
        within: Any = None,
        integer: bool = False,
        binary: bool = False,
        symbolic: bool = False,
        where: Any = None,
        trim: bool = False,
    ) -> Param:
        """Declare a parameter: data that expressions can use, and that you can change between solves.

        Args:
            name: The parameter's name.
            domain: The domain of its subscripts. Without one it is a single value.
            values: One number for all members, or a dict, Series, frame or table that is matched by label, or an
                array or list that is matched by position. An expression defines the parameter, which then follows
                changes of the data. For a recursive definition, give a function from the parameter to the expression.
            default: The value of the members that the data leave out. It may be an expression.
            lower: The least value that the data may have.
            upper: The greatest value that the data may have.
            within: A set that must contain every value.
            integer: Whether every value must be a whole number.
            binary: Whether every value must be 0 or 1.
            symbolic: Whether values may be strings or other labels, and not only numbers.
            where: A condition that selects members of the domain.
            trim: Whether data for members outside the domain are left out. Otherwise they are an error.

        Examples:
            >>> m, i = Model(), indices("i")
            >>> FOODS = m.set("FOODS", ["rice", "beans"])
            >>> price = m.param("price", FOODS, values={"rice": 2}, default=5)
            >>> doubled = m.param("doubled", {i: FOODS}, values=2 * price[i])
            >>> doubled.values
            doubled {'rice': 4.0, 'beans': 10.0}
        """
        if isinstance(domain, Integral) and values is None and default is None:
            hint = f"Write values={domain} for one value, or range({domain}) for a domain."
            raise ModelError(f"{domain} could be the value of {name} or its number of members", hint=hint)
        if domain is None:
            domain, where, values = without_arrays(domain, where, values)
        entity = new_entity(Param, name, domain, where)
        values = on_domain(values, entity.domain) if is_array(values) else values
        entity.integer, entity.binary, entity.symbolic = integer, binary, symbolic
        entity.trim = as_flag(trim, "trim")
        entity.default = None if default is None else as_expr(default)
        limits = (">=", lower, as_expr), ("<=", upper, as_expr), ("in", within, as_set)
        entity.restrictions = tuple(
            Restriction(operator, tree(limit)) for operator, limit, tree in limits if limit is not None
        )
        if callable(values) or isinstance(values, Operand):
            entity.definition, values = as_expr(values(entity) if callable(values) else values), None
        with self._declaring():
            self._declare_data(entity, values)
        return entity

    @pointing_at_caller
    def var(
        self,
        name: str,
        domain: Any = None,
        *,
        lower: Any = None,
        upper: Any = None,
        within: Any = None,
        integer: bool = False,
        binary: bool = False,
        where: Any = None,
        initial: Any = None,
    ) -> Var:
        """Declare a variable. It may be negative unless you give it a lower bound.

        Args:
            name: The variable's name.
            domain: The domain of its subscripts. A whole number n stands for `range(n)`.
            lower: The lower bound: a number, an expression, or data as for a parameter. Data become a parameter
                with a name like `x_lower`.
            upper: The upper bound, given in the same ways.
            within: A set of the numbers that it may take. In a list, a pair is an interval, so `[0, (10, 50)]`
                means zero or anything from 10 to 50.
            integer: Whether it must be a whole number.
            binary: Whether it must be 0 or 1.
            where: A condition on the indices, or an array of conditions, that selects members of the domain.
            initial: The value at which the search for a local optimum starts. It is given like a bound.

        Examples:
            >>> m = Model()
            >>> buy = m.var("buy", ["rice", "beans"], lower=0, upper={"rice": 3, "beans": 4})
            >>> total = m.maximize(buy.sum())
            >>> m.solve().value(buy)
            buy {'rice': 3.0, 'beans': 4.0}
        """
        entity = new_entity(Var, name, domain, where)
        entity.integer, entity.binary = as_flag(integer, "integer"), as_flag(binary, "binary")
        entity.within = None if within is None else fitted(as_numbers(within), 1, name)
        with self._declaring():
            entity.lower, entity.upper = (
                self._bound(entity, "lower", lower),
                self._bound(entity, "upper", upper),
            )
            if initial is not None:
                entity.initial = self._bound(entity, "initial", initial)
            refuse_variables(entity)
            self._state.register(entity)
        return entity

    @overload
    def constraint(self, name: list[Any] | Iterator[Any]) -> list[Constraint]: ...
    @overload
    def constraint(
        self, name: Any, domain: Any = None, relation: Any = None, *, where: Any = None
    ) -> Constraint: ...
    def constraint(self, name: Any, domain: Any = None, relation: Any = None, *, where: Any = None) -> Any:
        """Declare a constraint, as `constraint(name, domain, relation)`. The name and the domain may be left out.

        Args:
            name: The constraint's name, which may be any string.
            domain: A dict from indices to sets. The constraint has one member for each member of the domain.
            relation: A comparison by `<=`, `>=` or `==`, a `between`, or any other condition on variables. A
                comparison of arrays has one member for each of theirs. A list or generator of relations declares
                and returns a list of constraints, named `name_0`, `name_1` and so on.
            where: A condition that selects members of the domain.

        Examples:
            >>> m, t = Model(), indices("t")
            >>> x = m.var("x", 3, upper=9)
            >>> start = m.constraint("start", x[0] == 1)
            >>> ramp = m.constraint("ramp", {t: range(3)}, x[t] <= x[t - 1] + 2, where=t > 0)
            >>> total = m.maximize(x.sum())
            >>> m.solve().value(x)
            x {0: 1.0, 1: 3.0, 2: 5.0}
        """
        if relation is None:
            if domain is None and not isinstance(name, str):
                name, relation = self._unused_name(), name
            elif type(name) is not str and isinstance(name, Mapping):
                name, domain, relation = self._unused_name(), name, domain
            else:
                domain, relation = None, domain
        if domain is None and where is None:
            state = self._state
            if row := self._rows.declared(name, relation, state.instance.entities, state.python_data):
                return row
        try:  # not the decorator, since a loop may come here a million times
            if type(relation) in _MANY and domain is None and where is None:
                return self._constraints(name, relation)
            if type(relation) is Array:
                domain, where, relation = without_arrays(domain, where, relation)
            entity = new_entity(Constraint, name, domain, where)
            entity.relation = turned = as_relation(relation)
            if turned is not relation and type(turned) is type(relation) is not Compare:
                entity._given_relation = relation
            self._state.register(entity)
        except ModelError as error:
            raise error.within("", caller()) from None
        return entity

    def __iadd__(self, added: Any) -> Self:
        """`m += relation` and `m += relation, "name"` declare a constraint, as in PuLP."""
        is_named = isinstance(added, tuple) and len(added) == 2 and isinstance(added[1], str)
        name, relation = (added[1], added[0]) if is_named else (self._unused_name(), added)
        state = self._state
        if self._rows.declared(name, relation, state.instance.entities, state.python_data):
            return self
        if isinstance(relation, _NUMBERS) and getattr(relation, "operator", "") not in ("forall", "exists"):
            hint = "For an objective, write m.minimize(...) or m.maximize(...)."
            raise ModelError.at(caller(), f"m += takes a relation, and {relation!r} is none", hint)
        self.constraint(name, relation)
        return self

    @pointing_at_caller
    def expression(self, name: str, domain: Any, body: Any = None, *, where: Any = None) -> NamedExpression:
        """Give an expression a name, as `expression(name, domain, body)` or `expression(name, body)`.

        The result can be used like a variable, but it adds no column to the problem.

        Args:
            name: The expression's name.
            domain: A dict from the indices of the body to their sets.
            body: The expression, or an array.
            where: A condition that selects members of the domain.

        Examples:
            >>> m = Model()
            >>> sold = m.var("sold", upper=10)
            >>> revenue = m.expression("revenue", 3 * sold)
            >>> profit = m.maximize(revenue - 5)
            >>> m.solve().value(revenue)
            30.0
        """
        domain, body = (None, domain) if body is None else (domain, body)
        domain, where, body = without_arrays(domain, where, body)
        entity = new_entity(NamedExpression, name, domain, where)
        entity.body = as_expr(body)
        self._state.register(entity)
        return entity

    @pointing_at_caller
    def minimize(self, name: Any, body: Any = None) -> Objective:
        """Declare an objective to minimize, as `minimize(name, body)` or `minimize(body)`.

        It takes the place of any earlier one as the `objective` that `solve` optimizes.

        Args:
            name: The objective's name. The first objective without a name is called `objective`.
            body: The expression to minimize.
        """
        return self._objective(name, body, maximize=False)

    @pointing_at_caller
    def maximize(self, name: Any, body: Any = None) -> Objective:
        """Declare an objective to maximize, as `maximize(name, body)` or `maximize(body)`.

        It takes the place of any earlier one as the `objective` that `solve` optimizes.

        Args:
            name: The objective's name. The first objective without a name is called `objective`.
            body: The expression to maximize.
        """
        return self._objective(name, body, maximize=True)

    @pointing_at_caller
    def check(self, domain: Any, condition: Any = None) -> None:
        """Declare a condition that the data must meet, as `check(domain, condition)` or `check(condition)`.

        It is tested whenever the model is compiled or solved, and a failure raises `ModelError`.

        Args:
            domain: A dict from the indices of the condition to their sets.
            condition: A condition on sets and parameters.

        Examples:
            >>> m = Model()
            >>> supply, demand = m.param("supply", values=5), m.param("demand", values=8)
            >>> m.check(supply >= demand)
            >>> m.solve()
            Traceback (most recent call last):
            modeling.errors.ModelError: ...supply >= demand...
        """
        domain, condition = (None, domain) if condition is None else (domain, condition)
        domain, where, condition = without_arrays(domain, None, condition)
        entity = Check("", as_indexing(domain, where), caller())
        entity.condition = as_expr(condition)
        refuse_variables(entity)
        self._state.register(entity)

    @contextmanager
    def _declaring(self) -> Iterator[None]:
        """Take back the declarations of the block if it fails. A transaction would copy them all."""
        instance = self._state.instance
        count = len(instance.entities)
        try:
            yield
        except BaseException:
            while len(instance.entities) > count:
                _, entity = instance.entities.popitem()
                instance.data.pop(entity, None)
                instance.memo.forget(entity)
            raise

    def _constraints(self, name: str, relations: Iterable[Any]) -> list[Constraint]:
        """One for each relation, named `name_0`, `name_1` and so on. If one fails, none is declared."""
        relations = list(relations)
        with self._declaring():
            return [self.constraint(f"{name}_{number}", own) for number, own in enumerate(relations)]

    def _declare_data(self, entity: Param | Set, data: Any) -> None:
        refuse_variables(entity)
        self._state.register(entity)
        if data is not None:
            self._state.python_data.assign(entity, data)

    def _bound(self, variable: Var, side: str, bound: Any) -> Expr | None:
        if bound is None:
            return None
        member = tuple(map(Index, variable.domain.names))
        if isinstance(bound, Param) and bound.domain.dimension >= len(member) > 0:
            theirs, ours = component_names(bound.domain), component_names(variable.domain)
            is_permuted = theirs != ours and sorted(theirs) == sorted(ours) and all(ours)
            return on_domain(bound, variable.domain) if is_permuted else bound[member]
        if is_array(bound):
            return on_domain(bound, variable.domain)
        if isinstance(bound, Operand) or not is_collection(bound):
            return as_expr(bound)
        param = Param(f"{variable.name}_{side}", variable.domain, variable.at)
        self._declare_data(param, bound)
        return param[member]

    def _objective(self, name: Any, body: Any, maximize: bool) -> Objective:
        if body is None and not isinstance(name, str):
            name, body = "objective" if "objective" not in self else self._unused_name("objective"), name
        entity = new_entity(Objective, name)
        entity.body, entity.maximize = as_expr(body), maximize
        self._state.register(entity)
        self._state.objective = entity, None
        return entity

    def _unused_name(self, stem: str = "c") -> str:
        entities = self._state.instance.entities
        number = len(entities)
        while (name := f"_{stem}{number}") in entities:
            number += 1
        return name
