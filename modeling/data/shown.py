"""How objects are shown at a prompt and in a notebook.

The printers are in higher layers, which this one must not import. So `modeling.notebook` registers them here.
"""

from __future__ import annotations

from functools import singledispatch


@singledispatch
def as_text(thing: object) -> str:
    return object.__repr__(thing)


@singledispatch
def as_latex(thing: object) -> str | None:
    return None


@singledispatch
def as_html(thing: object) -> str | None:
    return None


class Shown:
    """A base class with the methods that IPython calls. A notebook shows the richest form that is not None."""

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_latex_(self) -> str | None:
        return as_latex(self)

    def _repr_html_(self) -> str | None:
        return as_html(self)
