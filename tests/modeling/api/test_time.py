"""Parts of times, shifts, windows and look-ups by text, against pandas and plain loops."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import modeling
from modeling import Model, ModelError, SetOf, Sum, between, indices, window
from modeling.evaluation import joins

t, s, g = indices("t s g")
HOUR = pd.Timedelta("1h")
NAIVE = pd.date_range("2023-12-30 21:00", periods=80, freq="h")
AUTUMN = pd.date_range("2024-10-26 22:00", periods=30, freq="h", tz="Europe/Berlin")


def evaluated(m, expression, domain):
    return m.solve().value(expression, domain).to_numpy().tolist()


@pytest.mark.parametrize("times", [NAIVE, AUTUMN], ids=["naive", "zoned"])
@pytest.mark.parametrize(
    "part",
    ["year", "quarter", "month", "day", "day_of_week", "day_of_year", "hour", "minute", "week", "date"],
)
def test_parts_are_those_of_pandas(times, part):
    m = Model()
    expected = times.isocalendar().week if part == "week" else getattr(times, part)
    assert evaluated(m, getattr(t, part), {t: m.set("T", times)}) == list(expected)


def test_the_clock_is_that_of_the_set_whichever_zone_came_first():
    m = Model()
    m.param("first", symbolic=True, values=AUTUMN[0].tz_convert("UTC"))
    T = m.set("T", AUTUMN)
    assert evaluated(m, t.hour, {t: T}) == list(AUTUMN.hour)
    U = m.set("U", AUTUMN.tz_convert("UTC"))
    with pytest.raises(ModelError, match="several zones"):
        evaluated(m, t.hour, {t: U})
    assert evaluated(m, t.tz_convert("Asia/Tokyo").hour, {t: U}) == list(AUTUMN.tz_convert("Asia/Tokyo").hour)


DAYS = [dt.date(2024, 2, 27) + dt.timedelta(days) for days in range(5)]


@pytest.mark.parametrize(
    ("times", "step"),
    [
        (NAIVE, HOUR),
        (AUTUMN, dt.timedelta(hours=1)),
        (list(AUTUMN.to_pydatetime()), np.timedelta64(1, "h")),
        (DAYS, dt.timedelta(1)),
        (pd.timedelta_range(0, periods=5, freq="h"), HOUR),
    ],
    ids=["naive", "zoned", "datetime", "dates", "durations"],
)
def test_a_shift_finds_the_member_before(times, step):
    m = Model()
    T = m.set("T", times)
    x, lag = m.var("x", T, lower=0), m.param("lag", values=1)
    m.constraint({t: T}, x[t] >= x[t - step] + 1, where=T.contains(t - lag * step))
    m.minimize(Sum(x))
    assert m.solve().value(x).to_numpy().tolist() == list(range(len(times)))


@pytest.mark.parametrize(
    ("members", "expression", "message"),
    [
        ([1, 2], t.hour, "1 is a number, not a time"),
        (DAYS, t + HOUR, "only by whole days"),
        (["a"], t - HOUR, "not a time"),
    ],
    ids=["number", "date", "name"],
)
def test_what_is_no_time_is_refused(members, expression, message):
    with pytest.raises(ModelError, match=message):
        evaluated(Model(), expression, {t: members})


def test_a_written_model_means_the_same(tmp_path):
    m = Model()
    T = m.set("T", NAIVE[:30])
    x, cost = (
        m.var("x", T, lower=0),
        m.param("cost", T, values=pd.Series(1.0 + np.arange(80), NAIVE), trim=True),
    )
    m.constraint("c", {t: T}, x[t] >= x[t - HOUR] + 1, where=(t.hour < 22) & T.contains(t - HOUR))
    m.constraint("w", {t: T}, Sum({s: window(T, t, 3, wrap=True)}, x[s]) >= 5)
    m.minimize(Sum({t: T}, cost[t] * x[t]))
    m.write(tmp_path / "m.mod")
    assert modeling.load(tmp_path / "m.mod").solve().objective == pytest.approx(m.solve().objective)


def chosen_hours(times, condition):
    m = Model()
    T = m.set("T", times)
    worth = m.param("worth", T, values=2.0 ** np.arange(len(times)))
    m.maximize(Sum({t: T}, worth[t] * m.var("x", T, upper=1)[t], where=condition))
    return m


@pytest.mark.parametrize("condition", [t.date == dt.date(2023, 12, 31), t.date < dt.date(2023, 12, 31)])
def test_a_written_date_is_still_that_of_its_midnight(condition, tmp_path):
    m = chosen_hours(NAIVE[:6], condition)
    m.write(tmp_path / "m.mod")
    assert modeling.load(tmp_path / "m.mod").solve().objective == m.solve().objective in (7, 56)


@pytest.mark.parametrize(
    "times", [AUTUMN[:8], pd.to_timedelta(range(5, 13), "D")], ids=["zoned", "durations"]
)
def test_times_whose_texts_would_compare_otherwise_are_not_written(times, tmp_path):
    with pytest.raises(ModelError, match="would give another problem"):
        chosen_hours(times, t < times[5]).write(tmp_path / "m.mod")
    assert not (tmp_path / "m.mod").exists()
    chosen_hours(times, t != times[5]).write(tmp_path / "m.mod")
    assert modeling.load(tmp_path / "m.mod").solve().objective == 255 - 32


@pytest.mark.parametrize("place", range(8))
def test_a_member_is_written_as_fixed_at_any_hour_of_a_clock_change(place, tmp_path):
    m = chosen_hours(AUTUMN[:8], t.hour >= 0)
    m.fix(m["x"][AUTUMN[place]], 0)
    m.write(tmp_path / "m.mod")
    assert modeling.load(tmp_path / "m.mod").solve().objective == 255 - 2**place


def test_a_text_that_cannot_be_solved_is_written_with_a_notice(tmp_path, caplog):
    m = chosen_hours(AUTUMN[:8], t.hour >= 0)
    m.constraint(m["x"].rolling("2h").sum() <= 1)
    m.write(tmp_path / "m.mod")
    assert "cannot be solved" in caplog.text


@pytest.mark.parametrize("times", [NAIVE.delete([3, 4, 9]), AUTUMN])
def test_a_window_of_a_duration_holds_what_it_holds_in_pandas(times):
    m = Model()
    T, series = m.set("T", times), pd.Series(np.arange(len(times)), times)
    p = m.param("p", T, values=series)
    recent = m.param("recent", {t: T}, values=Sum({s: window(T, t, 4 * HOUR)}, p[s]))
    assert list(recent.values.values()) == list(series.rolling("4h").sum())
    with pytest.raises(ModelError, match="needs a number of members"):
        window(T, t, 4 * HOUR, wrap=True)


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize("length", [0, 1, 3, 9])
def test_a_window_holds_the_last_members(length, wrap):
    m = Model()
    T = m.set("T", list("ebadc"))
    x = m.var("x", T)
    m.constraint({t: T}, Sum({s: window(T, t, length, wrap=wrap)}, x[s]) <= 1)
    back = np.subtract.outer(np.arange(5), np.arange(5))
    assert (
        m.compile().A.toarray().tolist()
        == ((back % 5 if wrap else np.where(back < 0, 99, back)) < length).tolist()
    )


CONDITIONS = {
    "window": lambda t, s, up: (s <= t) & (s > t - up),
    "difference": lambda t, s, up: (t - s >= 0) & (t - s < up),
    "moved": lambda t, s, up: (s + up > t) & (t + 0.1 >= s + 0.1),
    "between": lambda t, s, up: between(t - up, s, t + 1),
    "distance": lambda t, s, up: abs(s - t) <= up,
    "scaled": lambda t, s, up: (0.1 * s <= 0.1 * t) & (-3 * s < 3 * (up - t)) & (s % 7 < 5),
}


def window_model(members, condition):
    m = Model()
    T, G = m.set("T", members), m.set("G", range(2))
    up, x = m.param("up", G, values=[2, 5]), m.var("x", [G, T])
    m.constraint("sums", {g: G, t: T}, Sum({s: T}, x[g, s], where=condition(t, s, up[g])) <= 1)
    m.constraint("pairs", {g: G, t: T, s: T}, x[g, t] - 2 * x[g, s] <= 1, where=condition(t, s, up[g]))
    return m


@pytest.mark.parametrize("order", ["rising", "falling", "shuffled"])
@pytest.mark.parametrize("name", [*CONDITIONS, "times", "time difference"])
def test_a_range_join_gives_what_the_filter_gives(name, order, monkeypatch):
    members = list(AUTUMN.union(AUTUMN + 30 * HOUR)) if "time" in name else list(range(60))
    places = {
        "rising": range(60),
        "falling": range(59, -1, -1),
        "shuffled": np.random.default_rng(0).permutation(60),
    }
    members = [members[place] for place in places[order]]
    condition = CONDITIONS.get(name) or {
        "times": lambda t, s, up: (s <= t) & (s > t - up * HOUR),
        "time difference": lambda t, s, up: (s <= t) & (t - s < 3 * HOUR),
    }.get(name)
    filtered = window_model(members, condition).compile()
    found, search = [], joins.range_joins.candidates
    monkeypatch.setattr(joins, "SMALL_PRODUCT", 0)
    monkeypatch.setattr(
        joins.range_joins, "candidates", lambda *given: found.append(search(*given)) or found[-1]
    )
    joined = window_model(members, condition).compile()
    assert sum(own is not None for own in found) == 2
    assert joined.A.shape == filtered.A.shape and (joined.A != filtered.A).nnz == 0


def test_a_year_of_windows_stays_within_the_limit_of_members():
    text = "set T := 1..20000; var x {T}; s.t. c {t in T}: sum {s in T: s <= t and s > t - 4} x[s] <= 1;"
    assert modeling.loads(text).compile().A.nnz == 4 * 20_000 - 6


def test_a_sum_by_month():
    m = Model()
    T = m.set("T", NAIVE)
    x = m.var("x", T, upper=1)
    m.constraint("cap", {g: SetOf({t: T}, t.month)}, Sum({t: T}, x[t], where=t.month == g) <= 2 * g)
    m.maximize(Sum(x))
    assert m.solve().objective == 24 + 2


@pytest.mark.parametrize(
    ("times", "text"),
    [
        *(
            (NAIVE, text)
            for text in ("2023-12-31 05:00", "2024-01-01T00:00:00", "2024-01-01", "2023-12", "2024")
        ),
        *((AUTUMN, text) for text in ("2024-10-27 05:00", "2024-10-27", "2024-10-27 01:00+00:00")),
        (pd.date_range("2024-01-30", periods=5), "2024-02-01"),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_results_are_found_by_text_as_in_pandas(times, text):
    m, series = Model(), pd.Series(np.arange(len(times), dtype=float), times)
    T = m.set("T", times)
    found = m.param("p", T, values=series).values[text]
    assert np.array_equal(found, series[text])
    wide = m.param("q", [["a", "b"], T], values=np.array([series, 2 * series])).values["b", text]
    assert np.array_equal(wide, 2 * series[text])


def test_a_text_of_no_member_is_a_missing_key():
    m = Model()
    values = m.param("p", m.set("T", NAIVE), values=1.0 + np.arange(80)).values
    assert "2025" not in values and "2024-01-01 00:30" not in values and "noon" not in values


def test_trimmed_data_follow_the_set():
    m, series = Model(), pd.Series(np.arange(80.0), NAIVE)
    T = m.set("T", NAIVE[:2])
    with pytest.raises(ModelError, match="outside the domain"):
        m.param("strict", T, values=series)
    p = m.param("p", T, values=series, trim=True)
    T.members = NAIVE[5:8]
    assert list(p.values.values()) == [5, 6, 7]
    with pytest.raises(ModelError, match="outside the domain"):
        m.param("q", T, values={str(time): 1 for time in NAIVE}, default=0, trim=True)


@pytest.mark.parametrize(
    "layout", ["%Y-%m-%d %H:%M:%S", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M:%S.000", "ours"]
)
@pytest.mark.parametrize("steps", [1, 24])
def test_a_shifted_text_is_spelled_like_the_other_members(layout, steps):
    texts = [
        str(own).removesuffix(" 00:00:00") if layout == "ours" else own.strftime(layout) for own in NAIVE
    ]
    m = Model()
    m.set("DAYS", sorted({text[:10] for text in texts}))
    T, before = m.set("T", texts), t - steps * HOUR
    x = m.var("x", T, lower=0)
    m.constraint("rise", {t: T}, x[t] >= x[before] + 1, where=T.contains(before))
    m.minimize(x.sum())
    assert m.solve().objective == sum(k // steps for k in range(len(texts)))


@pytest.mark.parametrize("step", ["1D", "10h", "1h", "10min", "30s"])
@pytest.mark.parametrize("text", ["2024-03", "2024-03-10", "2024-03-10 10", "2024-03-10T10:00"])
def test_the_text_of_a_period_gives_what_pandas_gives(step, text):
    series = pd.Series(np.arange(1300.0), pd.date_range("2024-03-10", periods=1300, freq=step))
    m = Model()
    found = m.param("p", m.set("T", series.index), values=series).values.get(text)
    assert np.array_equal(np.asarray(found), np.asarray(series.get(text)))
