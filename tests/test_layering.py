"""Imports go one way: from the command line down to the matrices. Those in functions and for annotations count too."""

import ast
import importlib
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# From the bottom up. A module may import its own layer and those below.
LAYERS = {
    "backends": [
        "released_names arrays records threads errors limits text compression files linalg",
        "autodiff",
        "problem",
        "formats bridges",
        "solvers.lazy solvers.race solvers.settings solvers.protocol solvers.registry",
        "solvers.progress solvers.proofs solvers.blas_threads solvers.presolve",
        "solvers.simplex solvers.cg solvers.prechecks",
        "solvers.ipm solvers.nlp solvers.mip solvers.textbook",
        "solvers.auto solvers.second_opinion solvers.external",
        "solvers.lazy_loop solvers.ranking solvers.solving solvers",
        "solvers.parametric diagnostics conformance",
    ],
    "modeling": [
        "keywords errors limits extras input_files",
        "data",
        "tables",
        "algebra",
        "evaluation",
        "compiler",
        "nonlinear",
        "results",
        "python_data",
        "contents",
        "state",
        "analysis",
        "output",
        "ampl",
        "api",
        "plots notebook",
        "cli __main__",
    ],
}
# All that `modeling` may import of `backends`: the small shared modules, and what these packages list in `__all__`.
SHARED = "arrays compression errors files limits records"
FRONTS = (
    "autodiff bridges diagnostics.iis diagnostics.kkt formats linalg problem text"
    " solvers solvers.ipm solvers.parametric solvers.simplex solvers.textbook"
)
OUTSIDE_OPTIMIZERS = (
    "cvxpy",
    "highspy",
    "gurobipy",
    "pyscipopt",
    "cyipopt",
    "clarabel",
    "piqp",
    "ecos",
    "scipy.optimize",
    "backends.solvers.external",
)
PATHS = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in LAYERS
    for path in (ROOT / package).rglob("*.py")
}


def names_imported_in(node):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        yield from (f"{node.module.removeprefix('cython.cimports.')}.{alias.name}" for alias in node.names)
    else:
        for child in ast.iter_child_nodes(node):
            yield from names_imported_in(child)


@cache
def imports(module):
    return set(names_imported_in(ast.parse(PATHS[module].read_text(encoding="utf-8"))))


def own_imports(module):
    sources = (name if name in PATHS else name.rpartition(".")[0] for name in imports(module))
    return {name for name in sources if name in PATHS and name != module}


def layer(module):
    package, _, rest = module.partition(".")
    levels = {name: level for level, names in enumerate(LAYERS[package]) for name in names.split()}
    names = [name for name in levels if f"{rest}.".startswith(f"{name}.")]
    return list(LAYERS).index(package), levels[max(names, key=len)] if rest else len(LAYERS[package])


def test_no_module_imports_from_a_higher_layer():
    pairs = [(module, other) for module in PATHS for other in own_imports(module)]
    assert ("modeling.api.model", "modeling.api.solution") in pairs
    assert [(module, other) for module, other in pairs if layer(other) > layer(module)] == []


def test_no_imports_form_a_cycle():
    order = TopologicalSorter({module: own_imports(module) for module in PATHS}).static_order()
    assert set(order) == set(PATHS)


def test_modeling_reaches_backends_only_through_its_fronts():
    used = {
        name.rpartition(".")[::2]
        for module in PATHS
        for name in imports(module)
        if module.startswith("modeling") and name.startswith("backends.")
    }
    shared, fronts = ({f"backends.{name}" for name in names.split()} for names in (SHARED, FRONTS))
    assert {source for source, _ in used} == {"backends", *shared, *fronts}
    offered = {
        (front, name) for front in {"backends", *fronts} for name in importlib.import_module(front).__all__
    }
    assert {(source, name) for source, name in used if source not in shared} <= offered


@pytest.mark.parametrize("package", LAYERS)
def test_only_the_external_backends_import_an_outside_optimizer(package):
    modules = [
        module
        for module in PATHS
        if module.startswith(package) and not module.startswith("backends.solvers.external")
    ]
    found = [
        (module, name)
        for module in modules
        for name in imports(module)
        if name.startswith(OUTSIDE_OPTIMIZERS)
    ]
    assert found == []
