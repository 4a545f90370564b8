"""Offsets in a ZIP file's directory are from PKWARE's APPNOTE.TXT, section 4.3.12."""

import contextlib
import io
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from voyagesim.core.errors import InputError
from voyagesim.readers.files import Archive

FLAGS, UNPACKED_SIZE = 8, 24


def packed(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as file:
        for name, member in members.items():
            file.writestr(name, member)
    return content.getvalue()


def with_field(content, offset, value):
    at = content.index(b"PK\x01\x02") + offset
    return content[:at] + value + content[at + len(value) :]


def unpacked(content):
    archive = Archive(content, Path("feed.zip"), limit_bytes=1000, what="feed", max_members=5)
    return {name: archive.read(name) for name in archive.names}


def test_members_are_read_without_folders_and_what_macos_adds():
    content = packed({"feed/": b"", "feed\\a.txt": b"one", "__MACOSX/feed/._a.txt": b"x", ".DS_Store": b"x"})
    assert unpacked(content) == {"feed/a.txt": b"one"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (packed({"a": bytes(600), "b": bytes(600)}), "unpacks to 1200 bytes, and the limit is 1000"),
        (with_field(packed({"a": bytes(5000)}), UNPACKED_SIZE, (10).to_bytes(4, "little")), "damaged"),
        (packed(dict.fromkeys("abcdef", b"")), "more than 5 files"),
        (with_field(packed({"a": b"one"}), FLAGS, b"\x01"), "encrypted"),
        (packed({"a": b"one"}, zipfile.ZIP_BZIP2), "unusual method"),
        (packed({"a": b"one"})[:-10], "cut short"),
    ],
    ids=["large", "larger than it says", "many", "encrypted", "bzip2", "cut"],
)
def test_unsafe_or_damaged_archive_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        unpacked(content)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.integers(0, 130), st.binary(min_size=1, max_size=4))
def test_damaged_archive_gives_the_member_or_a_message(place, damage):
    content = packed({"a": b"one two three"})
    with contextlib.suppress(InputError):
        assert set(unpacked(content[:place] + damage + content[place + len(damage) :]).values()) <= {b"one two three"}
