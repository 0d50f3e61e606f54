"""An input's bytes: decompressed, turned into UTF-8 with plain newlines, and within the stated limits."""

from __future__ import annotations

import codecs
import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import IO

from bayesseg.core._errors import DataError
from bayesseg.core._names import stem_of

MAX_BYTES = 4 << 30
MAX_LINE_BYTES = 1 << 20
MAX_EXPANSION = 100  # real tables shrink 3 to 30 times
FREE_EXPANSION_BYTES = 128 << 20
_HEAD_BYTES = 2 * MAX_LINE_BYTES
_COMPRESSIONS = {b"\x1f\x8b": "gz", b"BZh": "bz2", b"\xfd7zXZ\x00": "xz"}
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
BAM_MARK, CRAM_MARKS = b"BAM\x01", (b"CRAM\x02", b"CRAM\x03", b"CRAM\x04")
_COUNT_FIRST = "give its sheet to a workflow, or count its reads with mosdepth first, as docs/bam-files.md shows"
_NOT_TEXT = {
    b"\x89HDF": "an HDF5 file; have the tool that wrote it write TSV",
    b"BCF\x02": "a BCF file, which holds variants; give it with --allele-file",
    BAM_MARK: f"a BAM file; {_COUNT_FIRST}",
    **dict.fromkeys(CRAM_MARKS, f"a CRAM file; {_COUNT_FIRST}"),
    b"\x28\xb5\x2f\xfd": "compressed with zstd; pipe it through zstdcat and give - as the input",
}
_UNICODE = ("utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be")
# A table has few words, so the more code pages are allowed, the more often the wrong one is found.
_CODE_PAGES = ("cp1252", "cp1251")
_NOT_ASCII = re.compile(rb"[^\x01-\x7f]")
# The library judges this many bytes on each side of a name. It needs some length of text, so they are repeated.
_EXCERPT_BYTES = 32
_EXCERPT_REPEATS = 8


class Source:
    """A file, or standard input (``-``). A pipe is read once and kept; a file is read anew on each call."""

    def __init__(
        self, path: str | Path, encoding: str | None = None, sheet: str | None = None, code_page: str | None = None
    ) -> None:
        """``encoding`` is the file's own, if the user gave it. ``code_page`` holds only if the file is not Unicode."""
        self.path = Path(path)
        self.is_stdin = str(path) == "-"
        self.label = "stdin" if self.is_stdin else str(path)
        self.encoding = encoding  # It stays None as long as the text has been UTF-8.
        self._sheet = sheet
        self._code_pages = _CODE_PAGES if code_page is None else (code_page,)

    @property
    def stem(self) -> str:
        return "stdin" if self.is_stdin else stem_of(self.path)

    def raw(self, limit: int | None = None) -> bytes:
        """Returns the bytes as stored."""
        try:
            if limit is None and self._is_file and self.path.stat().st_size > MAX_BYTES:
                raise self._too_large()
            with self._open() as stream:
                return stream.read(-1 if limit is None else limit)
        except OSError as error:
            raise self._unreadable(error) from None

    def head(self) -> bytes:
        """Returns the first whole lines, of which there are some megabytes."""
        data = self._read(_HEAD_BYTES)
        text = self._decode(data, is_whole=len(data) < _HEAD_BYTES)
        return text if len(data) < _HEAD_BYTES else text[: text.rfind(b"\n") + 1]

    def text(self) -> bytes:
        return self._decode(self._read(None), is_whole=True)

    def first_bytes(self, count: int) -> bytes:
        """Returns the first bytes after any decompression, as they are."""
        with self._unpacked() as (stream, _):
            return stream.read(count)

    def blocks(self) -> Iterator[bytes]:
        """Yields what ``text`` returns in blocks of whole lines, so that a large file is never all in memory."""
        start = self.first_bytes(200)
        if start.startswith(_WORKBOOK_MARKS) or b"\0" in start:  # Zeros are part of UTF-16 and UTF-32.
            yield self.text()
            return
        unfinished = b""
        for chunk in self._unpacked_chunks(None):
            lines, line_end, unfinished = (unfinished + chunk).rpartition(b"\n")
            yield self._decode(lines + line_end, is_whole=True)
        yield self._decode(unfinished, is_whole=True)

    def error(self, message: str, line: int | None = None) -> DataError:
        return DataError(f"{self.label}{'' if line is None else f', line {line}'}: {message}")

    def check_expansion(self, size: int, packed_size: int) -> None:
        if size > MAX_BYTES:
            raise self._too_large()
        if size > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed_size):
            raise self.error(f"it expands more than {MAX_EXPANSION} times; if it is real data, save it as plain text")

    def check_zip(self, data: bytes) -> None:
        """Refuses a zip file whose members declare sizes past the limits."""
        import zipfile

        self.check_expansion(sum(each.file_size for each in zipfile.ZipFile(BytesIO(data)).infolist()), len(data))

    @cached_property
    def _is_file(self) -> bool:
        return not self.is_stdin and self.path.is_file()

    def _open(self) -> IO[bytes]:
        return self.path.open("rb") if self._is_file else BytesIO(self._piped)

    @cached_property
    def _piped(self) -> bytes:
        with ExitStack() as stack:
            stream = sys.stdin.buffer if self.is_stdin else stack.enter_context(self.path.open("rb"))
            return b"".join(self._chunks(stream, None, None))

    def _read(self, limit: int | None) -> bytes:
        if self._compression is not None:
            return b"".join(self._unpacked_chunks(limit))
        if self.raw(8).startswith(_WORKBOOK_MARKS):
            from bayesseg.read._workbook import sheet_as_text

            self.encoding = "utf-8"
            self._sheet, text = sheet_as_text(self.raw(), self._sheet, self.label, self.check_zip)
            return text[:limit]
        data = self.raw(limit)
        self._check_lines(data, 0)
        return data

    @cached_property
    def _compression(self) -> str | None:
        magic = self.raw(8)
        return next((name for mark, name in _COMPRESSIONS.items() if magic.startswith(mark)), None)

    @contextmanager
    def _unpacked(self) -> Iterator[tuple[IO[bytes], IO[bytes] | None]]:
        """Opens the content, and gives the compressed stream under it too, if there is one."""
        compression = self._compression
        if compression is None:
            with self._open() as stream:
                yield stream, None
            return
        from xopen import xopen

        try:
            with self._open() as packed, xopen(packed, "rb", threads=0, format=compression) as unpacked:
                yield unpacked, packed
        except (DataError, MemoryError, Warning):
            raise
        except Exception as error:  # Each decompressor has its own exception class.
            raise self.error(
                f"the {compression} data are damaged or cut short ({error}); copy the file again"
            ) from None

    def _unpacked_chunks(self, limit: int | None) -> Iterator[bytes]:
        with self._unpacked() as (stream, packed):
            yield from self._chunks(stream, packed, limit)

    def _chunks(self, stream: IO[bytes], packed: IO[bytes] | None, limit: int | None) -> Iterator[bytes]:
        total, open_line = 0, 0
        while (limit is None or total < limit) and (chunk := stream.read(_HEAD_BYTES)):
            total += len(chunk)
            open_line = self._check_lines(chunk, open_line)
            self.check_expansion(total, total if packed is None else packed.tell())
            yield chunk

    def _check_lines(self, data: bytes, open_line: int) -> int:
        """Refuses a line past the limit, and returns the length of the unfinished last line.

        It leaps from line end to line end, a limit at a time.
        """
        start = -open_line
        while len(data) - start > MAX_LINE_BYTES:
            window = max(start, 0), start + MAX_LINE_BYTES + 1
            if (end := data.rfind(b"\n", *window)) < 0 and (end := data.rfind(b"\r", *window)) < 0:
                raise self.error(f"a line is longer than the limit of {MAX_LINE_BYTES:,} bytes; give one bin a line")
            start = end + 1
        last = data.rfind(b"\n", max(start, 0))
        return len(data) - (last + 1 if last >= 0 else start)

    def _decode(self, data: bytes, is_whole: bool) -> bytes:
        for mark, kind in _NOT_TEXT.items():
            if data.startswith(mark):
                raise self.error(f"this is {kind}")
        if self.encoding is None and not _is_utf8(data):
            self.encoding = self._detected_encoding(data)
        if self.encoding is not None or not data.isascii():
            data = self._transcode(data, is_whole).removeprefix("\ufeff").replace("\n\ufeff", "\n").encode()
        if b"\0" in data[:4096]:
            raise self.error("this is not a text file; give a BED, bedGraph, TSV or CSV table")
        if b"\r" in data[:MAX_LINE_BYTES]:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return data.removesuffix(b"\x1a")

    def _detected_encoding(self, data: bytes) -> str:
        """Returns the encoding of the text around the first byte that is not ASCII. The rest is mostly numbers."""
        from charset_normalizer import from_bytes

        first = next(_NOT_ASCII.finditer(data)).start()
        excerpt = data[max(first - _EXCERPT_BYTES, 0) : first + _EXCERPT_BYTES - first % 4] * _EXCERPT_REPEATS
        match = from_bytes(excerpt, threshold=math.inf, cp_isolation=[*_UNICODE, *self._code_pages]).best()
        if match is None:
            raise self.error("this is not a text file of a usual encoding; give a table in UTF-8, or its --encoding")
        return codecs.lookup(match.encoding).name

    def _transcode(self, data: bytes, is_whole: bool) -> str:
        encoding = self.encoding or "utf-8"
        try:
            return codecs.getincrementaldecoder(encoding)().decode(data, is_whole)
        except UnicodeError as error:
            raise self.error(f"this is not a text file in {encoding} ({error}); give the right --encoding") from None

    def _too_large(self) -> DataError:
        return self.error(f"it holds more than the limit of {MAX_BYTES >> 30} GiB; split it by sample or chromosome")

    def _unreadable(self, error: OSError) -> DataError:
        return self.error(f"cannot read it ({error.strerror}); check the path and its permissions")


def exists(path: str | Path) -> bool:
    """Returns whether there is such a file. Unlike ``Path.exists``, it does not raise if the name is too long."""
    return os.access(path, os.F_OK)


def _is_utf8(data: bytes) -> bool:
    """Returns whether the bytes are text as the readers take it. They may end within a character."""
    if b"\0" in data[:200]:
        return False
    try:
        return data.isascii() or bool(codecs.getincrementaldecoder("utf-8")().decode(data))
    except UnicodeError:
        return False
