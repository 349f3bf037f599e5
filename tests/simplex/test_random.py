import pytest

import backends
from tests.simplex.lps import METHODS, assert_agrees, assert_proved, mixed_lp, rescaled

pytestmark = [pytest.mark.parametrize("solver", METHODS), pytest.mark.parametrize("presolve", [True, False])]


def test_degenerate_lps_agree_with_highs(solver, presolve):
    seen = set()
    for seed in range(120):
        problem = mixed_lp(seed, 8 + seed)
        result = backends.solve(problem, solver, options={"presolve": presolve})
        assert_agrees(problem, result)
        assert_proved(problem, result)
        seen.add(result.status)
    assert seen == {"optimal", "infeasible", "unbounded"}


def test_badly_scaled_lps_agree_with_highs_on_their_well_scaled_twins(solver, presolve):
    for seed in range(120):
        problem = mixed_lp(seed, 8 + seed // 2)
        result = backends.solve(rescaled(problem, seed, 4), solver, options={"presolve": presolve})
        assert_agrees(problem, result)
