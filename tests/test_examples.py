"""Every example runs as a user would run it, and gives the answer that was worked out independently."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import modeling
from examples.financing import financing
from examples.grading import grading, read_grades
from examples.portfolios import portfolio, read_prices, synthetic_prices

EXAMPLES = Path(__file__).parents[1] / "examples"
SOLVERS = ["simplex", "highs", "cvxpy"]
PRINTS = {
    "financing.py": "final wealth: 92.496949",
    "frontier.py": "S3 100%",
    "grading.py": "total deviation: 0.4\n",
    "lad_lasso.py": "e-1",
    "portfolios.py": "least mean absolute deviation: 4.90167",
}


def loaded(*names):
    return modeling.load(*(EXAMPLES / name for name in names))


@pytest.mark.parametrize("script", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_a_script_runs_without_arguments(script, tmp_path):
    environment = {**os.environ, "PYTHONPATH": str(EXAMPLES.parent)}
    run = subprocess.run(
        [sys.executable, EXAMPLES / script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (run.returncode, run.stderr) == (0, "")
    assert PRINTS[script] in run.stdout


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("build", [financing, lambda: loaded("financing.mod", "financing.dat")])
def test_financing(build, solver):
    solution = build().solve(solver)
    assert solution.objective == pytest.approx(92.496949, abs=1e-6)
    assert list(solution.dual("balance").values()) == pytest.approx(
        [-1.03729, -1.0302, -1.02, -1.01695, -1.01, -1], abs=1e-5
    )


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "build", [lambda: grading(read_grades()), lambda: loaded("grading.mod", "grading.dat")]
)
def test_grading(build, solver):
    m = build()
    assert m.solve(solver).objective == pytest.approx(0.4, abs=1e-7)
    m.fix("aptitude", {"John": 3.5, "Paul": 3.2, "George": 2.8, "Ringo": 2.5})
    assert m.solve(solver).objective == pytest.approx(0.4, abs=1e-7)


@pytest.mark.parametrize(
    ("file", "risk"), [("markowitz.mod", "variance"), ("mad.mod", "mean absolute deviation")]
)
def test_both_notations_give_one_portfolio(file, risk):
    assets, prices = synthetic_prices(5, 20)
    expected = portfolio(assets, prices.round(2), risk).solve("highs").objective
    assert loaded(file, "portfolios.dat").solve().objective == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("file", "risk", "floor", "least"),
    [
        ("markowitz.mod", "variance", 0, 1.3652581e-4),
        ("markowitz.mod", "variance", 1.0015, 2.3659864e-4),
        ("mad.mod", "mean absolute deviation", 0, 7.3884119e-3),
        ("mad.mod", "mean absolute deviation", 1.0015, 1.0268349e-2),
    ],
)
def test_portfolios_on_real_prices(corpus, file, risk, floor, least):
    assets, prices = read_prices(corpus / "prices.csv.gz")
    from_text = loaded(file)
    from_text["ASSETS"].members = assets
    from_text["periods"].values = 800
    from_text["price"].values = prices[-801:]
    for m in from_text, portfolio(assets, prices[-801:], risk):
        m["least_return"].values = floor
        assert m.solve().objective == pytest.approx(least, rel=1e-7)
