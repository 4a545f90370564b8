"""The one place where a user's file is opened, and its text decoded."""

from __future__ import annotations

import codecs
import difflib
import itertools
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from voyagesim.errors import InputError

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
# The commonest first: on a few words, detection often cannot tell them apart.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp932", "cp950", "gb18030", "cp949"),
    *("cp1253", "cp1254", "cp1257", "cp850", "mac_roman"),
)
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE_BYTES = 1 << 16
_LONGEST_LINE_BYTES = 1 << 24
_SAVE_AGAIN = "Save it as plain text in UTF-8."


class Text(NamedTuple):
    """A file's text as UTF-8, with no byte-order mark and with \\n between its lines."""

    utf8: bytes
    code_page: str | None = None  # set where the encoding had to be inferred


def read_text(path: Path, *, limit_bytes: int, what: str) -> str:
    """The text of a file, however it was saved. `what` names it in messages, such as "scenario file"."""
    return read_utf8(path, limit_bytes=limit_bytes, what=what).utf8.decode()


def read_utf8(path: Path, *, limit_bytes: int, what: str) -> Text:
    """As `read_text`, for large files that go on to a parser of bytes."""
    return as_utf8(read_bytes(path, limit_bytes=limit_bytes, what=what), path, what)


def as_utf8(content: bytes, path: Path, what: str, code_page: str | None = None) -> Text:
    """As `read_utf8`, for bytes that are already at hand, such as a member of the archive at `path`."""
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"the {what} is {kind}, not text. {_SAVE_AGAIN}", file=path)
    if encoding := _unicode_encoding(content):
        content = _recode(content, encoding, path, what)
    # DOS programs end a file with Ctrl-Z, and loggers that lose power leave zeros.
    content = content.rstrip(b"\x00\x1a")
    if b"\x00" in content or len(_CONTROL.findall(content, 0, _SAMPLE_BYTES)) > min(len(content), _SAMPLE_BYTES) / 20:
        line = content.count(b"\n", 0, max(content.find(b"\x00"), 0)) + 1
        raise InputError(f"the {what} holds binary data, not text. {_SAVE_AGAIN}", file=path, line=line)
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


def utf8_pieces(path: Path, *, limit_bytes: int, what: str, piece_bytes: int) -> Iterator[Text]:
    """As `read_utf8`, in whole lines of about `piece_bytes`, for files too large to hold."""
    code_page, done = None, 0
    for piece in _whole_lines(path, limit_bytes, what, piece_bytes):
        try:
            text = as_utf8(piece, path, what, code_page)
        except InputError as error:
            if done:
                before = utf8_pieces(path, limit_bytes=limit_bytes, what=what, piece_bytes=piece_bytes)
                error.line = (error.line or 1) + sum(each.utf8.count(b"\n") for each in itertools.islice(before, done))
            raise
        code_page, done = text.code_page, done + 1
        yield text


def _whole_lines(path: Path, limit_bytes: int, what: str, piece_bytes: int) -> Iterator[bytes]:
    """Pieces that can each be decoded alone."""
    with opened(path, limit_bytes=limit_bytes, what=what) as file:
        encoding = encoding_of(file.read(1024))
        file.seek(0)
        mark = b"" if encoding == "utf-8" else "\ufeff".encode(encoding)
        rest = file.read(max(piece_bytes, 4))
        while more := file.read(piece_bytes):
            if cut := _end_of_last_line(rest, encoding):
                yield rest[:cut]
                rest = mark + rest[cut:]
            elif len(rest) > _LONGEST_LINE_BYTES and more.strip(b"\x00"):
                as_utf8(rest, path, what)
                raise InputError(f"the {what} has a line of many megabytes. {_SAVE_AGAIN}", file=path)
            elif len(rest) > _LONGEST_LINE_BYTES:
                continue  # the zeros that a logger set aside
            rest += more
        yield rest


def _end_of_last_line(content: bytes, encoding: str) -> int:
    newline, carriage = "\n".encode(encoding), "\r".encode(encoding)
    width = len(newline)
    # A \r near the end may yet be followed by its \n.
    for ending, end in ((newline, len(content)), (carriage, max(len(content) - 3 * width, 0))):
        while (at := content.rfind(ending, 0, end)) >= 0:
            if at % width == 0:
                return at + width
            end = at + width - 1
    return 0


def encoding_of(head: bytes) -> str:
    """The Unicode encoding of a file that begins with these bytes, unless it proves to be in a code page."""
    is_marked_utf8 = head.startswith(codecs.BOM_UTF8)
    return "utf-8" if is_marked_utf8 else _unicode_encoding(head) or "utf-8"


def read_bytes(path: Path, *, limit_bytes: int, what: str) -> bytes:
    """The content of a regular file of at most `limit_bytes`."""
    with opened(path, limit_bytes=limit_bytes, what=what) as file:
        return file.read(os.fstat(file.fileno()).st_size)


@contextmanager
def opened(path: Path, *, limit_bytes: int, what: str) -> Iterator[BinaryIO]:
    """A regular file of at most `limit_bytes`. The system's errors become messages."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"this is a folder. Name the {what} in it.", file=path)
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"this is a pipe or a device. Save the {what} as a file, and name that.", file=path)
        if status.st_size > limit_bytes:
            sizes = f"{size_in_words(status.st_size)}, and the limit is {size_in_words(limit_bytes)}"
            raise InputError(f"the {what} is too large: {sizes}. Is it the right file? If so, shorten it.", file=path)
        with path.open("rb") as file:
            yield file
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"there is no such {what}. {_remedy_for_missing(path)}", file=path) from None
    except PermissionError:
        remedy = "Close any program that has it open, and check its permissions."
        raise InputError(f"there is no permission to read the {what}. {remedy}", file=path) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"the {what} cannot be read ({cause}). Check its path.", file=path) from None


def size_in_words(count: int) -> str:
    return f"{count / 2**20:.4g} MiB" if count >= 2**20 else f"{count} bytes"


def _remedy_for_missing(path: Path) -> str:
    try:
        with os.scandir(path.parent) as entries:
            names = {entry.name.casefold(): entry.name for entry in itertools.islice(entries, 5000)}
    except OSError:
        return f"Check the path: the folder {path.parent} cannot be found either."
    if nearest := difflib.get_close_matches(path.name.casefold(), names, n=1, cutoff=0.7):
        return f"Did you mean '{names[nearest[0]]}'?"
    return "Check its name and folder."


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
        problem = f"the {what} seems to be {encoding}, but is damaged or in another encoding here. {_SAVE_AGAIN}"
        raise InputError(problem, file=path, line=line) from None
