"""`read_table`: files as people save them, and tables as a model's data."""

import csv
import datetime
import gzip
import pickle
import random
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from modeling import Model, ModelError, read_table
from tests.modeling.tables.samples import edit_parts, refusal, saved, sql, workbook

HEADER = ["city", "year", "cost"]
ROWS = [("Zürich", 2020, 1234.5), ("São Paulo", 2021, -0.25), ("Oslo", 2022, 7)]
CLEAN = "city,year,cost\nZürich,2020,1234.5\nSão Paulo,2021,-0.25\nOslo,2022,7\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def assert_clean(table):
    assert (table.columns, list(table)) == (HEADER, ROWS)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", ",\n").replace("cost,", "cost"),
        CLEAN.replace("cost", "cost,"),
        CLEAN.replace("Oslo", ",,\n \nOslo"),
        CLEAN.replace(",", ", "),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(" ", "\xa0"),
        CLEAN.replace("-", "\u2212"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("1234.5", '"1234,5"').replace("-0.25", '"-0,25"'),
        "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
        "".join(f",{line}\n" for line in CLEAN.splitlines()),
        EUROPEAN,
        EUROPEAN.replace(";", "\t"),
        EUROPEAN.replace("1234", "1.234"),
        EUROPEAN.replace("1234", "1\xa0234"),
        "sep=;\n" + EUROPEAN,
        "Costs, by city\nin euros, net\n" + EUROPEAN,
        "Costs\n" + CLEAN,
        "Costs,,\n,,\n" + CLEAN,
        "Made:,2024\nBy:,us\n\n" + CLEAN,
        "Costs, by city, by year\n\n" + CLEAN,
        "Costs, by city, by year, in euros, net\n" + CLEAN,
        "# a,b,c\n" + CLEAN,
    ],
)
def test_spellings_of_one_table(text):
    assert_clean(read_table(saved(text)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(encoding):
    assert_clean(read_table(saved(CLEAN, "T.CSV", encoding)))


def test_gzip():
    Path("t.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    assert_clean(read_table("t.csv.gz"))


def test_another_code_page_needs_its_name():
    name = saved("city,cost\nМосква,3\n", encoding="cp1251")
    assert "t.csv:2:1" in refusal(read_table, name)
    assert list(read_table(name, encoding="cp1251")) == [("Москва", 3)]


def test_damaged_utf8_is_not_taken_for_windows_1252():
    Path("t.csv").write_bytes(CLEAN.encode() + b"Li\xe8ge,1,2\n")
    assert "t.csv:5:1" in refusal(read_table, "t.csv")


@pytest.mark.parametrize(
    ("text", "place", "option", "values"),
    [
        ("k;v\na;1.234\nb;5\n", "2:3", {"decimal": ","}, [1234, 5]),
        ("k;v\na;5\nb;1,234\n", "3:3", {"decimal": ","}, [5, 1.234]),
        ('k,v\na,"1,234"\n', "2:3", {"decimal": "."}, [1234]),
        ("k;v\na;1,5\nb;2.5\nc;1.234\n", "4:3", {"decimal": "."}, ["1,5", 2.5, 1.234]),
        ("v\n1,5\n2,5\n", "1:1", {"separator": ";"}, [1.5, 2.5]),
        ("Names\n\nv\na\nb\n", "1:1", {"header": 3}, ["a", "b"]),
    ],
)
def test_what_is_unclear_needs_an_option(text, place, option, values):
    assert f"t.csv:{place}: it is unclear" in refusal(lambda: list(read_table(saved(text))))
    assert read_table("t.csv", **option)["v"] == values


def test_other_columns_show_the_decimal_mark():
    assert list(read_table(saved("a;b\n1.234;0,5\n"))) == [(1234, 0.5)]
    assert list(read_table(saved("a;b\n1.234;0.5\n"))) == [(1.234, 0.5)]
    assert list(read_table(saved("a,b\n1.234,5\n"))) == [(1.234, 5)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        (CLEAN + "Rome,2023\n", "t.csv:5:11: this row has 2 cells"),
        (CLEAN + "Rome,2023,1,5\n", "t.csv:5:13: this row has 4 cells"),
        ('a,b\n"x\ny",1\n"open,2\nz,3\n', "t.csv:4:1: the quote"),
        ("Where,,What\n" + CLEAN, "unclear whether the header"),
        ("name,cost\na,1,5\nb,2,5\n", "unclear whether the header"),
    ],
)
def test_broken_files(text, words):
    assert words in refusal(lambda: list(read_table(saved(text))))


def test_empty_cells_among_numbers():
    assert list(read_table(saved("k,v,w\na,,1.5\nb, 2,\n"))) == [("a", None, 1.5), ("b", 2, None)]


def test_identifiers_stay_exact():
    name = saved(
        'id,zip,version,n\n12345678901234567891,02134,1.10,"5"\n12345678901234567892,10001,1.1,Nan\n'
    )
    table = read_table(name, text="version")
    assert list(table) == [
        (12345678901234567891, "02134", "1.10", "5"),
        (12345678901234567892, 10001, "1.1", "Nan"),
    ]


def test_columns_are_picked_by_name_in_any_case():
    table = read_table(saved("A title, with, three fields\n" + CLEAN), columns=["COST", "city"])
    assert list(table) == [(cost, city) for city, _, cost in ROWS]
    assert "Did you mean city?" in refusal(lambda: table["cty"])
    assert "two columns" in refusal(lambda: read_table(saved("a,a\n1,2\n"))["a"])


def test_agrees_with_the_csv_module():
    rng = random.Random(0)
    for _ in range(200):
        separator, width = rng.choice(",;\t"), rng.randint(2, 4)
        rows = [
            tuple(
                rng.uniform(-9, 9)
                if rng.random() < 0.4
                else "x" + "".join(rng.choices('a ,;"\n\t', k=3)) + "y"
                for _ in range(width)
            )
            for _ in range(rng.randint(1, 6))
        ]
        with open("t.csv", "w", newline="") as file:
            quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
            csv.writer(file, delimiter=separator, quoting=quoting).writerows(["abcd"[:width], *rows])
        assert list(read_table("t.csv")) == rows


@pytest.mark.parametrize("text", [CLEAN, "ampl.tab 1 1\nk v\n'a b' 1\nc .\n"])
def test_damage_gives_a_table_or_our_error(text):
    rng, outcomes = random.Random(1), set()
    for _ in range(600):
        letters = list(text)
        for _ in range(rng.randint(1, 12)):
            letters[rng.randrange(len(letters))] = rng.choice(["", *"\"',;.\n\t -e0²"])
        try:
            outcomes.add(type(list(read_table(saved("".join(letters))))))
        except ModelError:
            outcomes.add(ModelError)
    assert outcomes == {list, ModelError}


def test_tab_files():
    name = saved(
        "ampl.tab 2 1\ncity year cost\nZürich 2020 1234.5\n\n'São Paulo'\t2021 -.25\nOslo 2022 7", "t.tab"
    )
    assert_clean(read_table(name))
    assert list(read_table(saved("ampl.tab 1 1\nk v\n'5' .\n", "t.tab"))) == [("5", None)]
    assert "t.tab:3:2: each row needs 2" in refusal(
        read_table, saved("ampl.tab 1 1\nk v\na\nb 2 3\n", "t.tab")
    )


def test_sheets_and_ranges():
    shifted = [["note"], [], *([None, *row, None, "beside"] for row in [HEADER, *ROWS]), [], [None, "below"]]
    ranges = {"whole": "Side!$B$3:$D$6", "head": "Side!$B$3:$D$3"}
    name = workbook(ranges=ranges, Costs=[["Title"], [], HEADER, ROWS[0], [], *ROWS[1:]], Side=shifted)
    for part in "Costs", "costs$", "whole", "head", "Side!B3:D6":
        assert_clean(read_table(name, part))
    assert "It has Costs, Side, whole, head" in refusal(read_table, name)
    assert "Did you mean Costs?" in refusal(read_table, name, "Cots")


def test_stray_blanks_in_a_workbook():
    assert_clean(
        read_table(workbook(S=[HEADER, *((f" {a} ".replace("o P", "o\xa0P"), b, c) for a, b, c in ROWS)]))
    )


def test_cells_of_a_workbook():
    rows = [["day", "flag", "bad", "sum"], [datetime.date(2024, 1, 2), True, "#DIV/0!", "=1+1"]]
    table = read_table(workbook(S=rows, Empty=[]))
    assert list(table[["day", "flag"]]) == [("2024-01-02", 1)]
    assert "t.xlsx[S]:2:3: this cell holds the error #DIV/0!" in refusal(lambda: table["bad"])
    assert "t.xlsx[S]:2:4: this formula has no saved value" in refusal(lambda: table["sum"])


def test_bad_workbooks(monkeypatch):
    name = workbook(S=[HEADER, *ROWS])
    with monkeypatch.context() as patch:
        patch.setenv("MODELING_GZIP_LIMIT_MB", "0.001")
        assert "unpacks to more than" in refusal(read_table, name)
    edit_parts(name, lambda parts: parts.update({"xl/worksheets/sheet1.xml": b"<worksheet><sheetData><row"}))
    assert "damaged" in refusal(read_table, name)
    assert "not an xlsx workbook" in refusal(read_table, saved(CLEAN, "u.xlsx"))
    assert "Save it as .xlsx" in refusal(read_table, "old.xls")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "the extra xlsx" in refusal(read_table, name)


def test_tables_whose_names_differ_in_the_case_of_an_accented_letter(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        database.executescript("CREATE TABLE Ä AS SELECT 1 AS a; CREATE TABLE ä AS SELECT 2 AS a;")
    assert [read_table(tmp_path / "a.db", name)["a"] for name in "Ää"] == [[1], [2]]


def test_databases():
    sql(
        'CREATE TABLE "my costs" (city, year, cost)',
        *(f'INSERT INTO "my costs" VALUES {row}' for row in ROWS),
    )
    assert_clean(read_table("t.db"))
    assert_clean(read_table("t.db", "My Costs"))
    assert list(read_table("t.db", 'select city from "my costs" where cost < 0')) == [("São Paulo",)]
    assert "has no table" in refusal(read_table, "t.db", "costs; DROP TABLE x")
    assert "readonly" in refusal(read_table, "t.db", 'WITH t AS (SELECT 1) DELETE FROM "my costs"')
    assert "there is no file" in refusal(read_table, "none.db")
    assert not Path("none.db").exists()


def grid(values):
    m = Model()
    m.param("cost", [m.set("CITY", ["a", "b"]), m.set("YEAR", [2020, 2021])], values=values)
    return m


@pytest.mark.parametrize(
    "text",
    [
        "c,y,v\na,2020,1\na,2021,2\nb,2020,3\nb,2021,4\n",
        "note,cost,Year,City\nx,4,2021,b\nx,1,2020,a\n,2,2021,a\nx,3,2020,b\n",
        "city,2020,2021\na,1,2\nb,3,4\n",
        "Costs\n,2021,2020\nb,4,3\na,2,1\n",
        'c,y,v\na,2020,"1"\na,2021,"2"\nb,2020,3\nb,2021,4\n',
    ],
)
def test_long_and_wide(text):
    m = pickle.loads(pickle.dumps(grid(read_table(saved(text)))))
    assert m["cost"].values.to_numpy().tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("city,2020,2021\na,1,2\nb,3,n/a\n", "t.csv:3:5: in parameter cost: cost['b',2021] is 'n/a'"),
        ("c,y,v\na,2020,1\nb,2020,\n", "t.csv:3:8"),
        ("c,y,v\na,2020,1\n,2020,2\n", "t.csv:3:1: in parameter cost: a member is missing"),
        ("c,y,v\na,2020,1\n\na,2020,2\n", "t.csv:4:8: in parameter cost: cost['a',2020] is given twice"),
        ("c,y,v\na,2020,1\nTotal,2020,1\n", "t.csv:3:12"),
        ("a,2020,1\nb,2020,2\n", "header=0"),
    ],
)
def test_errors_in_data_point_at_the_cell(text, words):
    assert words in refusal(grid, read_table(saved(text)))


def test_members():
    m, table = Model(), read_table(saved(CLEAN))
    assert m.set("PAIRS", table[["city", "year"]]).members == [row[:2] for row in ROWS]
    assert m.set("CITY", table["city"]).members == [row[0] for row in ROWS]
    assert m.param("p", m["CITY"], values=table[["city", "year"]]).values["Oslo"] == 2022
    assert m.set("BARE", read_table(saved("a,1\nb,2\n"), header=0)).members == [("a", 1), ("b", 2)]
    assert "t.csv:3:1" in refusal(m.set, "TWICE", read_table(saved("k\na\na\n")))


def test_a_model_with_data_of_any_file_pickles():
    rows = [("city", 2020, 2021), ("a", 1, "2"), ("b", 3, 4)]
    sql('CREATE TABLE t (city, "2020", "2021")', *(f"INSERT INTO t VALUES {row}" for row in rows[1:]))
    for name in "t.db", saved("ampl.tab 1 2\ncity 2020 2021\na 1 2\nb 3 4\n", "t.tab"), workbook(S=rows):
        assert pickle.loads(pickle.dumps(grid(read_table(name))))["cost"].values["a", 2021] == 2
