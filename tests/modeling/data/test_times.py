"""Times with a zone are instants, from whichever library and in whichever zone they come."""

import copy
import pickle
from datetime import UTC, datetime, timedelta, timezone
from itertools import product
from zoneinfo import ZoneInfo

import pandas as pd
import polars as pl
import pytest
from dateutil import tz

from modeling import Model, ModelError, SetOf, Sum, indices

t, n = indices("t n")
BERLIN = "Europe/Berlin"
# In Berlin, the third and the fourth are both 02:00.
HOURS = [datetime(2024, 10, 26, 22, tzinfo=UTC) + timedelta(hours=hour) for hour in range(6)]
LOADS = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0]
FORMS = {
    "pandas": pd.DatetimeIndex(HOURS).tz_convert(BERLIN),
    "pandas in UTC": pd.DatetimeIndex(HOURS),
    "Polars": pl.Series(HOURS).dt.convert_time_zone(BERLIN),
    "zoneinfo": [hour.astimezone(ZoneInfo(BERLIN)) for hour in HOURS],
    "dateutil": [hour.astimezone(tz.gettz(BERLIN)) for hour in HOURS],
    "another change": [hour.astimezone(ZoneInfo("Europe/London")) for hour in HOURS],
    "offset": [hour.astimezone(timezone(timedelta(hours=-5))) for hour in HOURS],
}


def with_loads(times):
    if isinstance(times, pl.Series):
        return pl.DataFrame({"T": times, "load": LOADS})
    return pd.Series(LOADS, index=pd.Index(times, dtype=object) if isinstance(times, list) else times)


def spelled(times):
    return [(time.isoformat(), str(time.tzinfo)) for time in times]


@pytest.mark.parametrize(("first", "second"), list(product(FORMS, repeat=2)))
def test_an_instant_is_the_same_member_in_every_form(first, second):
    own, other = FORMS[first], FORMS[second]
    m = Model()
    T, U = m.set("T", own), m.set("U", other)
    load = m.param("load", T, values=with_loads(other))
    assert [load.values[time] for time in other] == list(dict(load.values.items()).values()) == LOADS
    assert len(SetOf({t: T}, where=U.contains(t))) == len(T | U) == 6
    for position, time in enumerate(other):
        assert time in T
        assert len(SetOf({t: T}, where=t >= time)) == 6 - position
        assert (
            m.param(f"at{position}", values=Sum({t: T}, load[t], where=t == time)).values == LOADS[position]
        )
    assert (spelled(T), spelled(U), spelled(load.values)) == (spelled(own), spelled(other), spelled(own))


@pytest.mark.parametrize("form", ["pandas", "Polars", "zoneinfo"])
def test_results_come_back_in_the_zone_of_their_set(form, tmp_path):
    m = Model()
    m.set("U", HOURS)
    T = m.set("T", FORMS[form])
    x = m.var(
        "x", {n: ["a"], t: T}, lower=m.param("load", T, values=with_loads(HOURS))[t], where=t > HOURS[0]
    )
    m.minimize(Sum(x))
    solution = pickle.loads(pickle.dumps(m.solve()))
    T.members = HOURS
    values, local = solution.value("x"), FORMS["pandas"][1:]
    assert list(map(str, values.to_pandas()["a"].index)) == list(map(str, local))
    assert values.to_polars()["T"].equals(FORMS["Polars"][1:], check_dtypes=True)
    solution.write(tmp_path / "plan.csv")
    assert all(str(time) in (tmp_path / "plan.csv").read_text() for time in local)


def test_derived_sets_keep_the_zone():
    m = Model()
    m.set("U", HOURS)
    PAIRS = m.set("PAIRS", [("a", time) for time in FORMS["zoneinfo"]])
    for derived in PAIRS["a", :], SetOf({(n, t): PAIRS}, t), m.set("ALIAS", PAIRS["a", :] & m["U"]):
        assert spelled(derived) == spelled(FORMS["zoneinfo"])


def test_single_members_are_changed_by_instant():
    m, local = Model(), FORMS["zoneinfo"]
    T = m.set("T", local)
    least = m.param("least", T, default=0)
    x = m.var("x", {t: T}, lower=least[t])
    m.minimize(Sum(x))
    least[local[2]], least[local[3]] = 1, 2
    m.fix(x[local[2]], 10)
    m.fix(x[local[3]], 20)
    m.unfix(x[HOURS[3]])
    assert list(copy.deepcopy(m).solve().value("x").values()) == [0, 0, 10, 2, 0, 0]


def test_one_instant_in_two_zones_is_a_repeat():
    with pytest.raises(ModelError, match="given twice"):
        Model().set("T", [FORMS["pandas"][3], HOURS[3]])


def test_nanoseconds_are_kept():
    times = FORMS["pandas"].as_unit("ns")[[3, 3]] + pd.to_timedelta([0, 1], unit="ns")
    T = Model().set("T", times)
    assert T.members == list(times) and all(time in T for time in times.tz_convert("UTC"))
