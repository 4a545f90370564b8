"""Workbooks, Parquet and text in pieces. Expected values are the cells that each test wrote."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.readers.logs import CLEAN, CLEAN_ROWS, CLEAN_START_S, CLEAN_STEPS, read, read_file, saved, steps, workbook
from voyagesim.core.errors import BadValue, InputError
from voyagesim.readers.decoding import decode_in_pieces
from voyagesim.readers.files import read_text
from voyagesim.readers.table import delimited

HEAD = ["Time", "Load (kW)"]
TIMES, POWERS = map(list, zip(*CLEAN_ROWS, strict=True))
QUICK = settings(derandomize=True, deadline=None, max_examples=40)


def parquet(path, **columns):
    pyarrow.parquet.write_table(
        pa.table({name.replace("load", "Load (kW)"): each for name, each in columns.items()}), path
    )
    return path


@pytest.mark.parametrize(
    "rows",
    [
        [HEAD, *CLEAN_ROWS],
        [["MF Øy"], [], HEAD, *CLEAN_ROWS, ["Total", 2030.75]],
        [["Date", "Clock", "Load (kW)"], *([time.date(), time.time(), kw] for time, kw in CLEAN_ROWS)],
        [["Elapsed", "Load (kW)"], *([timedelta(minutes=1430 + 10 * row), kw] for row, kw in enumerate(POWERS))],
        [HEAD, ["12.03.2026 23:50", "1420,5"], ["13.03.2026 00:00", 610.25], ["13.03.2026 00:10", 0]],
        [["Unix time", "Load (kW)"], *([CLEAN_START_S + 600 * row, kw] for row, kw in enumerate(POWERS))],
    ],
)
@pytest.mark.parametrize("corner", [{}, {"top": 3, "left": 2}])
def test_a_workbook_as_people_fill_it_is_the_clean_log(tmp_path, rows, corner):
    assert steps(read_file(workbook(tmp_path / "log.dat", Sheet1=rows, **corner))) == CLEAN_STEPS


def test_sheet_error_has_the_row_and_column_that_the_user_sees(tmp_path):
    path = workbook(tmp_path / "log.xlsx", top=3, left=2, Sheet1=[HEAD, CLEAN_ROWS[0], [TIMES[1], "off"]])
    with pytest.raises(InputError, match="'off' is not a number") as raised:
        read_file(path, bus="4")
    assert raised.value.line == 5


def test_the_sheet_is_the_one_with_the_columns_or_is_asked_for(tmp_path):
    other = [HEAD, *([time, 7] for time in TIMES)]
    path = workbook(tmp_path / "log.xlsx", Empty=[], About=[["Ship", "Year"], ["Øy", 1999]], June=[HEAD, *CLEAN_ROWS])
    assert steps(read_file(path)) == CLEAN_STEPS
    path = workbook(path, May=other, June=[HEAD, *CLEAN_ROWS])
    with pytest.raises(BadValue, match=r"'May', 'June'.*`sheet`"):
        read_file(path)
    with pytest.raises(BadValue, match="Did you mean 'June'"):
        read_file(path, sheet="Juni")
    both = read_file(path, sheet="june", bus=["Load", {"sheet": "May"}])
    assert steps(both) == [(end, kw + 7) for end, kw in CLEAN_STEPS]
    with pytest.raises(BadValue, match="no sheets"):
        read(tmp_path, CLEAN, sheet="June")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"top": 1_000_000, "left": 24}, "reaches to Z1000003"),
        ({"prolog": '<!DOCTYPE a [<!ENTITY b "c">]>'}, "entities"),
    ],
)
def test_a_workbook_that_would_fill_the_memory_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        read_file(workbook(tmp_path / "log.xlsx", Sheet1=[HEAD, *CLEAN_ROWS], **keys))


@pytest.mark.parametrize(
    "columns",
    [
        {"t": TIMES, "load": POWERS},
        {"t": pa.array(TIMES, pa.timestamp("ns", "Europe/Oslo")), "load": pa.array(POWERS, pa.float32())},
        {"t": [str(time) for time in TIMES], "load": [Decimal(str(kw)) for kw in POWERS], "list": [[1], [], [2]]},
        {"day": [time.date() for time in TIMES], "clock": [time.time() for time in TIMES], "load": POWERS},
        {"time": [(CLEAN_START_S + 600 * row) * 10**9 for row in range(3)], "load": ["1420,5", "610,25", "0"]},
        {"t": [*TIMES, None, datetime(2027, 1, 1)], "load": [*POWERS, 5.0, None]},
    ],
)
def test_parquet_of_any_types_is_the_clean_log(tmp_path, columns):
    log = read_file(parquet(tmp_path / "log.bin", **columns))
    assert (steps(log), log.start_unix_s) == (CLEAN_STEPS, CLEAN_START_S)


@QUICK
@given(st.lists(st.tuples(st.integers(1, 600), st.floats(0, 9e4).map(lambda kw: round(kw, 3))), min_size=2, max_size=9))
def test_every_format_gives_the_same_log(tmp_path_factory, drawn):
    folder, time, rows = tmp_path_factory.getbasetemp(), datetime(2026, 3, 12, 23, 30), []
    for interval_s, kw in drawn:
        rows.append([time := time + timedelta(seconds=interval_s), kw])
    times, powers = map(list, zip(*rows, strict=True))
    paths = [
        saved(folder, "Time\tLoad (kW)\n" + "".join(f"{time}\t{kw:.4f}\n" for time, kw in rows), "log.tsv"),
        workbook(folder / "log.xlsx", Sheet1=[HEAD, *rows]),
        parquet(folder / "log.parquet", t=times, load=powers),
    ]
    text, *others = logs = [read_file(path) for path in paths]
    assert all(steps(other) == steps(text) for other in others)
    assert {log.start_unix_s for log in logs} == {times[0].replace(tzinfo=UTC).timestamp()}


@settings(QUICK, max_examples=100)
@given(is_workbook=st.booleans(), place=st.floats(0, 1), removed=st.integers(0, 9), inserted=st.binary(max_size=9))
def test_a_damaged_binary_file_gives_a_log_or_a_message(tmp_path_factory, is_workbook, place, removed, inserted):
    path = tmp_path_factory.getbasetemp() / "log.bin"
    content = (
        workbook(path, A=[HEAD, *CLEAN_ROWS]) if is_workbook else parquet(path, t=TIMES, load=POWERS)
    ).read_bytes()
    cut = int(place * len(content))
    path.write_bytes(content[:cut] + inserted + content[cut + removed :])
    try:
        assert (read_file(path).demand.bus_w >= 0).all()
    except (InputError, BadValue) as error:
        assert str(error)


@settings(QUICK, max_examples=150)
@given(
    lines=st.lists(st.text("ab1,ø\u0a0a\u0100", max_size=6), max_size=12),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    piece_bytes=st.integers(1, 30),
)
def test_text_in_pieces_is_the_text_read_whole(tmp_path_factory, lines, ending, encoding, piece_bytes):
    path = saved(tmp_path_factory.getbasetemp(), ending.join(["Time,Load", *lines]), encoding=encoding)
    pieces = [piece.utf8 for piece in decode_in_pieces([path.read_bytes()], path, "log", piece_bytes)]
    assert b"".join(pieces) == read_text(path, limit_bytes=9999, what="log").encode()
    assert all(piece.endswith(b"\n") for piece in pieces[:-1])


def test_decoding_error_in_a_later_piece_has_its_line_in_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 20)
    monkeypatch.setattr(delimited, "_HEAD_BYTES", 60)
    with pytest.raises(InputError, match="binary data") as raised:
        read(tmp_path, CLEAN + "2026-03-13 00:20,1\x005\n")
    assert raised.value.line == 5
