"""An index in one of Python's or pandas' containers is refused, unless the container is one of indices."""

import logging
import operator
import pickle
from collections import ChainMap, Counter, OrderedDict, UserDict, defaultdict
from functools import cache
from types import MappingProxyType, SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from modeling import Model, ModelError, Sum, indices

TESTS = [
    "i in chosen",
    "i not in chosen",
    "t in {1, 2}",
    "i in frozenset(chosen)",
    "i in {name for name in chosen}",
    "i in set(N)",
    "i in chosen | {'z'}",
    "i in (chosen if flag else price)",
    "(i, j) in pairs",
    "('a', t + 1) in pairs",
    "t - 1 in price",
    "kind[i] in chosen",
    "kind['a'] in chosen",
    "i in price.keys()",
    "(i, 1) in price.items()",
    "i in price.values()",
    "i in ['a', 'b']",
    "(i, j) in list(pairs)",
    "t in range(3)",
    "t in array",
    "chosen.issuperset([i])",
    "{i} & chosen",
    "chosen - {i}",
    "{(i, j)} <= pairs",
    "chosen.difference({i})",
    "operator.contains(chosen, i)",
    "[i in chosen for _ in range(2)]",
    "i in series",
    "t in series.index",
    "t in pd.RangeIndex(3)",
    "(i, j) in by_pair.index",
    "i in frame",
    "series.index.isin([i])",
    "pd.Series(['a']).isin([j, t])",
]
READS = [
    "price[i]",
    "price.get(i)",
    "price.get(i, 0 if flag else 1)",
    "price.get(i, flag and max([k for k in range(2)], default=0))",
    "price.get(kind[i], 0)",
    "price.get(kind['a'], 0)",
    "price.get((i, t - 1), 0)",
    "price.get(*(i, 0))",
    "price.pop(i, 0)",
    "price.setdefault(i, 0)",
    "get(i, 0)",
    "dict.get(price, i)",
    "{'a': x[i]}.get(i, 0)",
    "data.price.get(i)",
    "nested['price'].get(i)",
    "nested.get('price', {}).get(i)",
    "(lambda: price)().get(i)",
    "(lambda own: own.get(i))(price)",
    "zeros[i]",
    "zeros[i, j]",
    "empty[t]",
    "Counter('aab')[i]",
    "OrderedDict(price).get(i)",
    "ChainMap(price).get(i)",
    "UserDict(price)[i]",
    "mappingproxy(price).get(i)",
    "[1, 2][t]",
    "array[t]",
    "array[t - 1]",
    "np.eye(2)[0, j]",
    "series[i]",
    "series[t]",
    "series.loc[i]",
    "series.loc[t]",
    "series.at[i]",
    "by_pair[i, j]",
    "by_pair.loc[i, j]",
    "frame[i]",
    "frame.loc[i, 'a']",
    "frame.at['a', j]",
    "frame['a'][i]",
    "series.iloc[j]",
    *(
        f"{name}{way}"
        for name in ("daily", "numbered")
        for way in ("[t]", "[j - 1]", ".loc[t]", ".at[2 * j]")
    ),
    "daily.to_frame().loc[j, 0]",
]
SWALLOWED = ["series.get(i, 5)", "series.get(t - 1)", "by_pair.get((i, j), 0)", "frame.get(t)"]
SWALLOWED += ["daily.get(t, 0)", "daily.get(N.prev(i))", "numbered.get(t - 1)", "numbered.get(kind['a'])"]
DOMAINS = [
    "{i: N}",
    "{(i, j): N * N}",
    "dict(zip((i, j), (N, N)))",
    "dict([(t, N)])",
    "dict.fromkeys([i, j], N)",
    "{k: N for k in (i, j)}",
    "{i: N} | {j: N}",
    "{**domain, t: N}",
    "OrderedDict(domain)",
    "ChainMap({t: N}, domain)",
    "{k: domain[k] for k in domain}",
    "{i: domain.get(t, N), j: domain.copy().pop(j)}",
    "{k: N for k in (i, t) if k not in domain}",
    "{k: N for k in (i, t) if k in domain.keys() and k in set(domain) and k in {i, j}}",
    "{i: data.domain[i], j: nested['domain'][j]}",
    "{i: domain[i if flag else j]}",
    "{i: N, j: N - {i}}",
    "{i: N, j: (N | chosen) - {i}, t: N & {i, j}}",
    "{k: N for k in {i, j} & domain.keys()}",
    "{i: cache(lambda index: N)(i)}",
    "pickle.loads(pickle.dumps({i: ['a']}))",
]


@pytest.fixture
def names():
    m = Model()
    (i, j), t = indices("i j"), indices("t")
    N = m.set("N", ["a", "b"])
    x, kind = m.var("x", N), m.param("kind", N, values="a", symbolic=True)
    chosen, pairs, price, flag = {"a"}, {("a", "b")}, {"a": 1, "b": 2}, True
    zeros, empty, get, domain = defaultdict(float, price), defaultdict(float), price.get, {i: N, j: N}
    nested = {"price": price, "domain": domain}
    data, array = SimpleNamespace(**nested), np.arange(3)
    series, by_pair = pd.Series(price), pd.Series({("a", "b"): 1})
    daily, numbered = pd.Series(1, pd.date_range("2030", periods=2)), pd.Series([1, 2])
    frame = pd.DataFrame({"a": price})
    libraries = ChainMap, Counter, OrderedDict, UserDict, MappingProxyType, cache, operator, pickle
    return {"np": np, "pd": pd, "Sum": Sum} | {own.__name__: own for own in libraries} | locals()


def evaluated(text, names, scope):
    """As a script would, or a function whose names are local. Python changes code that it has run often."""
    if scope == "script":
        return lambda: eval(text, names)
    exec(f"def run({', '.join(names)}): return {text}", own := {})
    return lambda: own["run"](**{name: names[name] for name in names})


@pytest.mark.parametrize("scope", ["script", "function"])
@pytest.mark.parametrize("text", TESTS + READS)
def test_a_look_up_says_what_to_write(text, scope, names):
    run = evaluated(text, names, scope)
    for _ in range(20):
        with pytest.raises(
            (ModelError, TypeError), match=r"S\.contains\(i\)" if text in TESTS else r"p\[i\]"
        ):
            run()
    assert list(names["zeros"]) == list(names["price"]) == ["a", "b"] and not names["empty"]


@pytest.mark.parametrize("text", SWALLOWED)
def test_an_error_that_pandas_catches_is_raised_by_the_domain(text, names, caplog):
    with pytest.raises(ModelError, match=r"p\[i\]"):
        eval(f"Sum(domain, x[i] * ({text} or 0))", names)
    caplog.clear()
    eval(text, names)
    assert "p[i]" in caplog.text
    assert Sum(names["domain"], 1).free == set()


@pytest.mark.parametrize("text", ["series.isin([i])", "numbered.isin([t])"])
def test_isin_is_refused_too(text, names):
    with pytest.raises(ModelError, match=r"S\.contains\(i\)"):
        eval(f"Sum(domain, x[i] * int({text}.any()))", names)


@pytest.mark.parametrize("scope", ["script", "function"])
@pytest.mark.parametrize("text", DOMAINS)
def test_domains_are_built_and_read_freely(text, scope, names, caplog):
    run = evaluated(text, names, scope)
    for _ in range(20):
        assert not Sum(run(), 1).free
    assert not caplog.text


def test_expressions_stay_keys_and_items_of_a_programs_own_containers(names):
    i, j, x, kind = (names[name] for name in ("i", "j", "x", "kind"))
    known, groups, uses = {}, defaultdict(list), Counter()
    for index in i, j, i:
        if index not in known:
            known[index] = x[index]
        groups[index].append(known[index])
        uses[index] += 1
    assert (len(known), len(groups[i]), uses[i]) == (2, 2, 2)
    member, column = kind["a"], x["a"]
    assert {member: "b"}[member] == "b" and column not in {"a"}
    assert np.array([x[i], x[j]])[1].free == pd.Series({"a": x[j]})["a"].free == {"j"}
    cells = pd.DataFrame({"term": [x[i], member], "index": [i, j]}, index=["a", "b"])
    cells.loc["b", "index"] = i
    assert cells.loc["a"]["term"] is cells.iloc[0, 0] is cells.get("term").at["a"] is cells.xs("a").iloc[0]
    assert cells.loc["b", "term"] is member and cells["index"].get("c", j) is j


def test_an_index_in_a_string_gets_one_notice(names, caplog):
    i, x = names["i"], names["x"]
    assert f"{x[i]} for {i!r}" == "x[i] for i" and not caplog.text
    assert [f"cost_{i}" for _ in range(2)] == ["cost_i"] * 2
    (notice,) = caplog.messages
    assert notice.startswith(__file__) and "gets its name" in notice


@pytest.mark.parametrize("index", "it")
@pytest.mark.parametrize("text", ["f'x{?}'", "f'x{?!s}'", "'x' + str(?)", "'x%s' % ?", "'x%s' % (?,)"])
def test_each_way_of_making_a_string_gets_the_notice(text, index, names, caplog):
    code = compile(text.replace("?", index), text + index, "eval")
    assert eval(code, names) == f"x{index}" and len(caplog.messages) == 1


def test_printing_an_index_gets_no_notice(names, caplog, capsys):
    print(names["i"], names["t"], "%s" % names["x"][names["i"]])  # noqa: UP031
    assert logging.makeLogRecord({"msg": "%s", "args": (names["t"],)}).getMessage() == "t"
    assert capsys.readouterr().out == "i t x[i]\n" and not caplog.text


def test_the_error_points_at_the_look_up(names):
    with pytest.raises(ModelError) as error:
        names["series"].loc[names["i"]]
    assert '["series"].loc' in error.value.location.text
