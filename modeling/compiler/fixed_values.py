"""The values of wholly fixed variables, for evaluating the terms and conditions that have no other variables."""

from __future__ import annotations

from backends.arrays import Floats
from modeling.algebra.entities import Entity, NamedExpression, Reference, variables_named_in
from modeling.algebra.node import Node
from modeling.evaluation.instance import Attributes, Instance


class FixedValues:
    """Attributes by which some variables have their fixed `values`, whatever the last solve gave them."""

    def __init__(self, values: dict[Entity, Floats], others: Attributes) -> None:
        self.values, self.others = values, others

    def __call__(self, instance: Instance, entity: Entity, suffix: str) -> Floats:
        if suffix == "val" and entity in self.values:
            return self.values[entity]
        return self.others(instance, entity, suffix)

    def decide(self, node: Node) -> bool:
        """Whether all the variables of a tree are among these."""
        entities = (part.entity for part in node.walk() if isinstance(part, Reference) and part.has_variables)
        return all(
            variables_named_in(own) <= self.values.keys()
            if isinstance(own, NamedExpression)
            else own in self.values or not own.has_variables
            for own in entities
        )


def is_decided(instance: Instance, condition: Node) -> bool:
    """Whether a condition counts as data. One on fixed variables does while the instance reads `FixedValues`."""
    fixed = instance.attributes
    return not condition.has_variables or (isinstance(fixed, FixedValues) and fixed.decide(condition))
