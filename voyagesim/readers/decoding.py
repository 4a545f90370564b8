"""From a file's bytes to UTF-8, whatever its encoding and its line ends."""

from __future__ import annotations

import codecs
import itertools
import re
from pathlib import Path
from typing import NamedTuple

from voyagesim.errors import InputError

SAVE_AGAIN = "Save it as plain text in UTF-8."

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_SIGNATURES = {
    b"PK\x03\x04": "a ZIP archive or an xlsx workbook",
    b"\xd0\xcf\x11\xe0": "an xls workbook or another Office file",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1\x15": "a Parquet file",
    b"%PDF-": "a PDF document",
}
_GRIDDED = {
    "a NetCDF file": re.compile(rb"CDF[\x01\x02\x05]"),
    "a NetCDF-4 or HDF5 file": re.compile(rb"\x89HDF\r\n\x1a\n"),
    "a GRIB file": re.compile(rb"(?s).{0,80}?GRIB...[\x01\x02]"),  # perhaps under a bulletin's heading
}
# The commonest first: on a few words, detection often cannot tell them apart.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp932", "cp950", "gb18030", "cp949"),
    *("cp1253", "cp1254", "cp1257", "cp850", "mac_roman"),
)
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE_BYTES = 1 << 16


class Text(NamedTuple):
    """A file's text as UTF-8, with no byte-order mark and with \\n between its lines."""

    utf8: bytes
    code_page: str | None = None  # set where the encoding had to be inferred


def as_utf8(content: bytes, path: Path, what: str, code_page: str | None = None) -> Text:
    """The content of `path`, or a part of it. `code_page` is what the parts before it were in."""
    refuse_gridded_data(content, path)
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"the {what} is {kind}, not text. {SAVE_AGAIN}", file=path)
    if encoding := _unicode_encoding(content):
        content = _recode(content, encoding, path, what)
    # DOS programs end a file with Ctrl-Z, and loggers that lose power leave zeros.
    content = content.rstrip(b"\x00\x1a")
    if b"\x00" in content or len(_CONTROL.findall(content, 0, _SAMPLE_BYTES)) > min(len(content), _SAMPLE_BYTES) / 20:
        line = content.count(b"\n", 0, max(content.find(b"\x00"), 0)) + 1
        raise InputError(f"the {what} holds binary data, not text. {SAVE_AGAIN}", file=path, line=line)
    if not _is_utf8(content):
        code_page = code_page or _likeliest_code_page(content)
        content = _recode(content, code_page, path, what)
    # Files that were joined end to end keep their marks at the starts of lines.
    content = content.removeprefix(codecs.BOM_UTF8)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not content.isascii():
        content = content.replace(b"\n" + codecs.BOM_UTF8, b"\n")
    if b"\x1a" in content[-3:]:
        content = content.rstrip(b"\x1a\n") + b"\n"
    return Text(content, code_page)


def refuse_gridded_data(head: bytes, path: Path) -> None:
    """Names the formats in which forecasts and hindcasts come."""
    for kind, signature in _GRIDDED.items():
        if signature.match(head):
            problem = (
                f"this is {kind}, which is not read. Save the series at one position as CSV. With xarray: "
                "open_dataset(FILE).sel(latitude=59, longitude=10, method='nearest').to_dataframe().to_csv(CSV)."
            )
            raise InputError(problem, file=path)


def encoding_of(head: bytes) -> str:
    """The Unicode encoding of a file that begins with these bytes, unless it proves to be in a code page."""
    is_marked_utf8 = head.startswith(codecs.BOM_UTF8)
    return "utf-8" if is_marked_utf8 else _unicode_encoding(head) or "utf-8"


def _unicode_encoding(content: bytes) -> str | None:
    """From the byte-order mark, or else from where mostly-ASCII text has its zeros."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return None if encoding == "utf-8" and _is_utf8(content) else encoding
    head = content[:1024].rstrip(b"\x00")
    zeros = "".join("0" if head[at::4].count(0) > len(head[at::4]) / 2 else "x" for at in range(4))
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}.get(zeros)


def _is_utf8(content: bytes) -> bool:
    if content.isascii():
        return True
    pieces = (content[at : at + _SAMPLE_BYTES] for at in range(0, len(content), _SAMPLE_BYTES))
    try:
        for _ in codecs.iterdecode(pieces, "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _likeliest_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    # Only the words around non-ASCII bytes say anything; a log's digits would drown them.
    runs = itertools.islice(re.finditer(rb"[\x80-\xff][^\n]{0,200}", content), 200)
    starts_and_ends = ((content.rfind(b"\n", 0, run.start()) + 1, run.start(), run.end()) for run in runs)
    sample = b"\n".join(content[max(line, start - 40) : end] for line, start, end in starts_and_ends)
    decoded = sample.decode(errors="replace")
    if 2 * decoded.count("\ufffd") <= sum(not character.isascii() for character in decoded):
        return "utf-8"  # with stray bytes, which are then reported by their line
    if _reads_as_western(sample):
        return _CODE_PAGES[0]
    fits = [(page, from_bytes(sample, cp_isolation=[page], threshold=1.0).best()) for page in _CODE_PAGES]
    mess = {page: round(fit.chaos, 1) for page, fit in fits if fit is not None}
    return min(mess, key=mess.__getitem__, default=_CODE_PAGES[0])


def _reads_as_western(sample: bytes) -> bool:
    """Western text has its accents one or two at a time, and no signs inside its words."""
    text = sample.decode("cp1252", "replace")
    return not re.search(r"\ufffd|[À-ÿ]{4}|[^\x00-\x7f]{5}|[A-Za-zÀ-ÿ][¡-¬®¯±-³¶¸-¿†‡ˆ‰‹›˜][A-Za-zÀ-ÿ]", text)


def _recode(content: bytes, encoding: str, path: Path, what: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except UnicodeDecodeError as error:
        if error.start == len(content) - 1 and content.endswith(b"\x1a"):
            return _recode(content[:-1], encoding, path, what)
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        problem = f"the {what} seems to be {encoding}, but is damaged or in another encoding here. {SAVE_AGAIN}"
        raise InputError(problem, file=path, line=line) from None
