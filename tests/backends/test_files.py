import gzip

import pytest

from backends import InputError
from backends.files import read_text, write_text

TEXT = "set CITY := Zürich, “Åre”;\nparam cost := 5;\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    data = TEXT.replace("\n", line_end).encode(encoding)
    (tmp_path / "a.dat").write_bytes(data)
    (tmp_path / "a.dat.GZ").write_bytes(gzip.compress(data))
    assert read_text(tmp_path / "a.dat") == read_text(tmp_path / "a.dat.GZ") == TEXT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04\x00\x00\x00\x00", "not a text file"),
        (b"ab\ncd\x81", "a.dat:2:3: this is not text in UTF-8 or WINDOWS-1252"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], "damaged gzip"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, message):
    (tmp_path / "a.dat").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a.dat")


def test_missing_and_unreadable_files(tmp_path):
    (tmp_path / "diet.dat").touch()
    with pytest.raises(InputError, match="there is no file .*deit.dat\nDid you mean diet.dat"):
        read_text(tmp_path / "deit.dat")
    with pytest.raises(InputError, match="cannot read"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="cannot write"):
        write_text(tmp_path / "nowhere" / "a.txt", "")


def test_the_gzip_limit_can_be_changed(tmp_path, monkeypatch):
    write_text(tmp_path / "a.gz", " " * 3_000_000)
    monkeypatch.setenv("MODELING_GZIP_LIMIT_MB", "2")
    with pytest.raises(InputError, match="more than 2 MB\n.*MODELING_GZIP_LIMIT_MB"):
        read_text(tmp_path / "a.gz")
    monkeypatch.setenv("MODELING_GZIP_LIMIT_MB", "3")
    assert len(read_text(tmp_path / "a.gz")) == 3_000_000


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def pieces():
        yield "new"
        raise KeyboardInterrupt

    write_text(tmp_path / "a.txt", TEXT)
    with pytest.raises(KeyboardInterrupt):
        write_text(tmp_path / "a.txt", pieces())
    assert [read_text(path) for path in tmp_path.iterdir()] == [TEXT]
