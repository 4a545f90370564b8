"""ZIP archives, and the formats that are ZIP archives inside: xlsx, RTZP, KMZ and GTFS."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from voyagesim.errors import InputError, quoted, suggest
from voyagesim.readers.text import read_bytes, size_in_words

MOST_MEMBERS = 10_000

_ENCRYPTED = 0x1
_PIECE_BYTES = 2**20
# Python unpacks the other methods with no bound on the output of one call.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError, OverflowError)


def is_archive(content: bytes) -> bool:
    """Whether a file that begins with these bytes is a ZIP archive, whatever its name."""
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def open_archive(path: Path, *, limit_bytes: int, what: str, most_members: int = MOST_MEMBERS) -> Archive:
    """An archive of at most `limit_bytes`, packed or unpacked. `what` names it in messages, such as "GTFS feed"."""
    content = read_bytes(path, limit_bytes=limit_bytes, what=what)
    return Archive(content, path, limit_bytes=limit_bytes, what=what, most_members=most_members)


class Archive:
    """An archive whose directory has been checked. Its members are unpacked into memory, never to disk."""

    def __init__(
        self, content: bytes, file: Path, *, limit_bytes: int, what: str, most_members: int = MOST_MEMBERS
    ) -> None:
        self.file, self._what = file, what
        # Counted in the bytes, because reading a directory of millions is itself slow.
        if content.count(b"PK\x01\x02") > most_members:
            raise self._refusal(f"holds more than {most_members:,} files. Pack only those that are needed.")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _DAMAGE:
            raise self._refusal("is not a ZIP archive, or is cut short. Fetch or save it again.") from None
        members = self._zip.infolist()
        if any(member.flag_bits & _ENCRYPTED for member in members):
            raise self._refusal("is encrypted. Save it again without a password.")
        if (size := sum(member.file_size for member in members)) > limit_bytes:
            sizes = f"{size_in_words(size)}, and the limit is {size_in_words(limit_bytes)}"
            raise self._refusal(f"unpacks to {sizes}. Is it the right file? If so, shorten it.")
        self._members = {member.filename.replace("\\", "/"): member for member in members if _is_content(member)}

    @property
    def names(self) -> list[str]:
        """The paths of its files, without folders and what macOS adds."""
        return list(self._members)

    def read(self, name: str) -> bytes:
        return b"".join(self.pieces(name))

    def pieces(self, name: str) -> Iterator[bytes]:
        """A member, a megabyte at a time. One that is larger than the directory says fails its checksum."""
        if name not in self._members:
            raise self._refusal(f"has no {quoted(name)}. {suggest(name, self._members)}")
        member = self._members[name]
        if member.compress_type not in _METHODS:
            raise self._refusal(f"has {quoted(name)} packed by an unusual method. Pack it again as an ordinary ZIP.")
        try:
            with self._zip.open(member) as stream:
                while piece := stream.read(_PIECE_BYTES):
                    yield piece
        except _DAMAGE:
            raise self._refusal(f"is damaged in {quoted(name)}. Fetch or save it again.") from None

    def _refusal(self, problem: str) -> InputError:
        return InputError(f"the {self._what} {problem}", file=self.file)


def _is_content(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename)
    is_folder = member.filename.endswith(("/", "\\"))
    return not (is_folder or "__MACOSX" in path.parts or path.name.startswith("._") or path.name == ".DS_Store")
