"""The parts of AMPL and MathProg that are recognized but not carried out, so that errors can name them."""

from __future__ import annotations

from modeling.errors import ModelError, Place


def _each(words: str, description: str) -> dict[str, str]:
    return {word: description.format(word) for word in words.split()}


STATEMENTS = {
    **_each("problem suffix function environ", "the {} declaration"),
    **_each(
        "break call cd close commands continue csvdisplay _display delete exit expand if let option "
        "options print purge quit redeclare reload remove repeat reset shell show solexpand solution "
        "unload update xref",
        "the {} command",
    ),
}

# Where an operator or an attribute could stand.
CONNECTIVES = {
    "complements": "a complementarity constraint",
    "<==>": "the logical constraint operator <==>",
    **_each("==> <==", "the operator {} other than once, at the top of a constraint,"),
    "suffix": "a declared suffix",
    "$": "the value of an option",
}

# Where a declared name could stand.
NAMES = {
    **_each("alldiff atleast atmost exactly count numberof", "the constraint-programming operator {}"),
    **_each(
        "solve_result solve_result_num solve_message solve_exitcode _nvars _ncons _nobjs _var _con _obj "
        "_varname _conname _objname _solve_time _solve_elapsed_time _total_solve_time _ampl_time "
        "_total_solve_elapsed_time _ampl_elapsed_time",
        "the built-in parameter {}",
    ),
}

SUFFIXES = _each(
    "astatus sstatus init init0 dinit dinit0 lb0 lb1 lb2 ub0 ub1 ub2 lbs ubs lrc urc ldual udual lslack uslack "
    "relax result message exitcode unbdd dunbdd iis up down current defeqn defvar",
    "the suffix .{}",
)


def unsupported(at: Place | None, construct: str, hint: str | None = None) -> ModelError:
    return ModelError.at(at, f"{construct} is not supported", hint)
