"""A term inside logic must not rule out points at which its condition is off."""

import pytest

import modeling
from modeling import ModelError

HEAD = "var b binary; var x >= 0, <= 10; var y >= 0, <= 3; var root = sqrt(x - 5);"


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ("minimize f: x; c: b = 1 ==> sqrt(x - 5) >= 1;", "sqrt(x - 5)"),
        ("minimize f: x; c: b = 1 ==> root >= 1;", "sqrt(x - 5)"),
        ("minimize f: x; c: b = 1 ==> y <= log(x);", "log(x)"),
        ("minimize f: x; c: b = 1 ==> y >= 1 else (x - 1)^0.3 >= 1;", "(x - 1)^0.3"),
        ("minimize f: x; c: b = 1 ==> y / x + sin(x) >= 1;", "y / x"),
        ("minimize f: x; c: b = 1 ==> sqrt(min(x - 5, y)) >= 1;", "sqrt(min(x - 5, y))"),
        ("minimize f: x; c: x <= 1 or asin(y - 1) >= 1;", "asin(y - 1)"),
        ("minimize f: x; c: exists {k in -1..1} sqrt(x + k) >= 2;", "sqrt(x + k)"),
        ("minimize f: x + if b = 1 then sqrt(x - 5) else 0;", "sqrt(x - 5)"),
    ],
)
@pytest.mark.parametrize("file", [None, "a.mps", "a.lp", "a.nl"])
def test_a_term_that_can_leave_its_domain_is_refused(text, term, file, tmp_path):
    m = modeling.loads(HEAD + text)
    with pytest.raises(ModelError, match="has no value at some points") as caught:
        m.write(tmp_path / file) if file else m.solve()
    assert term in caught.value.message and caught.value.location


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("minimize f: x - 5 * b; c: b = 1 ==> sqrt(x) >= 2;", -1),
        ("minimize f: x - 5 * b; c: b = 1 ==> sqrt(x - 5) >= 2; d: x >= 5;", 4),
        ("minimize f: x - 5 * b; c {k in -1..0: k = 0}: b = 1 ==> sqrt(x + k) >= 2;", -1),
        ("minimize f: x - 5 * b; c: b = 1 ==> sqrt(min(x, y)) >= 1;", -4),
        ("minimize f: x - 5 * b; c: b = 1 ==> sqrt(min(x, x + y) + 1) >= 2;", -2),
        ("minimize f: x; c: sqrt(x - 5) + (if b = 1 then 1) >= 2;", 6),
        ("minimize f: x; c: sqrt(x - 5) >= 1 and (b = 1 or y >= 1);", 6),
    ],
)
def test_a_term_that_keeps_its_value_or_is_always_in_force_is_taken(text, optimum):
    solution = modeling.loads(HEAD + text).solve()
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum, abs=1e-5))


def test_a_nonlinear_argument_gets_a_notice(caplog):
    modeling.loads(HEAD + "maximize f: x; c: b = 1 ==> sqrt(4 - x^2) >= 1;").solve()
    assert "sqrt(4 - x^2) in c has no value are ruled out" in caplog.text


def test_a_function_in_pieces_needs_no_value_outside_its_piece():
    solution = modeling.loads("var x >= 0, <= 10; minimize f: x - if x >= 5 then sqrt(x - 5) else 0;").solve()
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(0, abs=1e-6))


def test_a_file_gets_that_notice_too_or_an_error_in_the_models_terms(tmp_path, caplog):
    m = modeling.loads(HEAD + "maximize f: x; c: b = 1 ==> sqrt(4 - x^2) >= 1;")
    m.write(tmp_path / "a.lp")
    assert "sqrt(4 - x^2) in c has no value are ruled out" in caplog.text
    with pytest.raises(ModelError, match=r"in constraint c: .* has a part without bounds"):
        m.write(tmp_path / "a.nl")
