"""Smooth terms inside logic go on the tape where their exact rewrites would not do."""

import math
import threading

import pytest

import modeling

HEAD = "param p := 1; var b binary; var x >= -3, <= 3; var y >= 0, <= 3;"


@pytest.mark.parametrize(
    "rules",
    [
        "c: exp(x) <= 4 and y <= 1;",
        "c: p > 0 ==> exp(x) <= 4; d: y <= 1;",
        "c: b = 1 ==> exp(x) <= 4; d: y <= 1;",
    ],
)
def test_a_local_search_gets_no_exponential_cone(rules, caplog):
    m = modeling.loads(f"{HEAD} maximize o: x + sin(y); {rules}")
    m.fix("b", 1)
    solution = m.solve()
    assert (solution.solver, solution.objective) == ("nlp", pytest.approx(math.log(4) + math.sin(1)))
    assert "global search" not in caplog.text


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("maximize o: x + 5 * b; c: b = 1 ==> x^3 <= 4;", 5 + 4 ** (1 / 3)),
        ("maximize o: x + y; c: x^3 <= 4 or y <= 1;", 3 + 4 ** (1 / 3)),
        ("minimize o: abs(x - 2) - b; c: b = 1 ==> abs(x^2 - 4) >= 0.5;", 4.5**0.5 - 3),
        (
            "var w; minimize o: abs(w - 2) - b; c: b = 1 ==> abs(w^2 - 4) >= 0.5; d: -3 <= w <= 3;",
            4.5**0.5 - 3,
        ),
        ("minimize o: x - 5 * b; c: b = 1 ==> max(sin(x), 0) >= 0.5;", math.pi / 6 - 5),
        ("minimize o: x - if b = 1 then abs(x^3);", -30),
    ],
)
def test_scip_takes_odd_powers_and_kinks_of_smooth_terms(text, optimum):
    pytest.importorskip("pyscipopt")
    solution = modeling.loads(HEAD + text).solve("scip")
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum, abs=1e-5))


def test_scip_stays_in_one_thread_since_its_derivatives_crash_in_the_64th(monkeypatch):
    pyscipopt, threads = pytest.importorskip("pyscipopt"), []

    class Watched(pyscipopt.Model):
        def optimizeNogil(self):
            threads.append(threading.current_thread())
            super().optimizeNogil()

    monkeypatch.setattr(pyscipopt, "Model", Watched)
    for _ in range(2):
        modeling.loads(HEAD + "maximize o: b + sin(x);").solve("scip")
    assert len(threads) >= 2 and len(set(threads)) == 1
