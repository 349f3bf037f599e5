"""What to write in place of the keyword arguments that users know from other tools."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from typing import Any

from backends.errors import did_you_mean

# Other tools' words, in lower case and without underscores, and ours. Advice is given only by a function that has
# the first keyword in it.
_OUR_WORDS = {
    "lb lowbound lowerbound low min": "lower=",
    "ub upbound upperbound high max": "upper=",
    "bounds": "lower= and upper=",
    "nonneg nonnegative pos": "lower=0",
    "nonpos neg": "upper=0",
    "vtype cat category vartype type domain": "integer=True or binary=True, and lower=0 for no negative values",
    "boolean bool": "binary=True",
    "integrality": "integer=True",
    "initialize init start value x0": "initial=",
    "initialize init value data rule": "values=",
    "initialize init values records data rule": "members=",
    "shape size coords dims index indices indexs": "domain=, such as a set, a number of members or a list of sets",
    "dimen dim": "dimension=",
    "mask filter": "where=",
    "expr rule": "body=",
    "verbose tee msg disp output outputflag logtoconsole": "log=True",
    "timelimit maxtime maxseconds timeout tmlim": "time_limit=",
    "maxiter maxiters maxiterations": "iteration_limit=",
    "mipgap miprelgap relgap gaprel ratiogap": "gap=",
    "nthreads numthreads": "threads=",
    "method backend solvername": "solver=",
    "solveroptions params": "options=",
}


def refused_keyword(function: Callable[..., Any], keywords: Iterable[str], error: TypeError) -> TypeError:
    """Return Python's `error` for a call of `function`, with advice if it is about one of the `keywords`."""
    keyword = next((word for word in keywords if f"argument {word!r}" in str(error)), None)
    if keyword is None:
        return error
    ours = [name for name in inspect.signature(function).parameters if name != "self"]
    advice = next(
        (
            f"Write {written}."
            for theirs, written in _OUR_WORDS.items()
            if keyword.lower().replace("_", "") in theirs.split() and written.partition("=")[0] in ours
        ),
        None,
    )
    if keyword in ours:
        return TypeError(f"{function.__name__}() got {keyword}= twice. {advice}") if advice else error
    advice = advice or did_you_mean(keyword, ours) or f"Its arguments are: {', '.join(ours) or 'none'}."
    return TypeError(f"{function.__name__}() got an unexpected keyword argument {keyword!r}. {advice}")
