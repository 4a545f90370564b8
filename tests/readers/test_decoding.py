"""Each expected text is the one that the test itself saved."""

import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from voyagesim.core.errors import InputError
from voyagesim.readers.files import read_text

TEXT = "name: Bastø–Horten\nspeed: 10 kn\n"


def read(path, limit_bytes=10_000):
    return read_text(path, limit_bytes=limit_bytes, what="scenario file")


def saved(folder, content):
    (folder / "ferry.yaml").write_bytes(content)
    return folder / "ferry.yaml"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"]
)
def test_encodings_and_line_ends_give_the_same_text(tmp_path, encoding, newline):
    assert read(saved(tmp_path, TEXT.replace("\n", newline).encode(encoding))) == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name: Ærøskøbing færge\n", "cp1252"),
        ("Zeit;Kühlung (°C);Größe m³\n", "cp1252"),
        ("name: Паром через реку Волга\n", "cp1251"),
        ("name: Prom Świnoujście, załadunek i obciążenie\n", "cp1250"),
        ("name: 高雄旗津渡輪的發電機功率\n", "cp950"),
        ("name: フェリーの発電機の出力\n", "cp932"),
    ],
)
def test_legacy_code_pages(tmp_path, text, encoding):
    assert read(saved(tmp_path, text.encode(encoding))) == text


@pytest.mark.parametrize("ending", [b"\x1a", b"\x1a\r\n", b"\x00" * 512])
def test_padding_at_the_end_is_no_text(tmp_path, ending):
    assert read(saved(tmp_path, TEXT.encode() + ending)) == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04rest", "xlsx"),
        (bytes(range(256)) * 4, "binary"),
        (b"x" * 10_001, "too large"),
        (b"\xef\xbb\xbfone\ntw\xf8\n", "line 2.*another encoding"),
        (b"Bast\xc3\xb8\nBast\xf8\n", "line 2.*another encoding"),
    ],
    ids=["zip", "binary", "large", "marked", "mixed"],
)
def test_binary_file_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, content))


def test_missing_file_suggests_a_similar_name(tmp_path):
    saved(tmp_path, b"")
    with pytest.raises(InputError, match=r"no such scenario file.*'ferry\.yaml'"):
        read(tmp_path / "Fery.yml")
    with pytest.raises(InputError, match="cannot be found either"):
        read(tmp_path / "nowhere" / "ferry.yaml")


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read(tmp_path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting_on_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe or a device"):
        read(tmp_path / "pipe")


def test_unreadable_file_names_the_permission(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    path = saved(tmp_path, b"")
    monkeypatch.setattr(type(path), "open", refuse)  # root may read a file whatever its mode
    with pytest.raises(InputError, match="no permission"):
        read(path)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(content=st.binary(max_size=60))
def test_decoding_any_bytes_gives_text_or_a_message(tmp_path_factory, content):
    try:
        text = read(saved(tmp_path_factory.getbasetemp(), content))
    except InputError:
        return
    assert not {"\r", "\x00"} & set(text)
