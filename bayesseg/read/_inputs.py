"""Opens an input with the reader that its content calls for."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from bayesseg.data._measurements import Measurements
from bayesseg.read._memory import InMemory
from bayesseg.read._options import ReadOptions
from bayesseg.read._series import FastaInput, SeriesInput
from bayesseg.read._signal import BIGWIG_MARKS, WIG_DECLARATION, BigWigInput, WigInput
from bayesseg.read._sniff import Sniffer
from bayesseg.read._source import Source
from bayesseg.read._table import TableInput
from bayesseg.read._vcf import VcfInput
from bayesseg.read._vcf_records import is_vcf

_FASTA_START = re.compile(rb"\s*>")


class Input(Protocol):
    """An opened input. It holds no data, so that thousands can be open."""

    source: Source
    names: list[str]  # of its arrays
    first_chromosome: str | None  # of its rows, if its head shows that

    def load(self, threads: int) -> Callable[[int], Measurements]:
        """Reads the file. The result gives each array by its index, and one may fail where the others do not."""


def open_input(path: str | Path | Source | InMemory, options: ReadOptions) -> Input:
    if isinstance(path, InMemory):
        return path.open(options)
    source = path if isinstance(path, Source) else Source(path, options.encoding, options.sheet)
    if options.data == "letters" and not source.head().lstrip().startswith(b">"):
        raise source.error("this is not FASTA, which --model multinomial needs; give FASTA, or another model")
    if source.raw(4) in BIGWIG_MARKS:
        return BigWigInput(source, options)
    if is_vcf(source):
        return VcfInput(source, options)
    head = source.head()
    if not head or head.isspace():
        raise source.error("the file is empty; check the step that wrote it")
    if _FASTA_START.match(head):
        return FastaInput(source, options)
    if options.series:
        return SeriesInput(source, options)
    if _is_wig(head, options):
        return WigInput(source, head, options)
    return TableInput(source, Sniffer(source, head, options).sniff(), options)


def is_table(source: Source, options: ReadOptions) -> bool:
    return source.raw(4) not in BIGWIG_MARKS and bool((head := source.head()).strip()) and not _is_wig(head, options)


def _is_wig(head: bytes, options: ReadOptions) -> bool:
    return options.format is None and b"Step" in head and bool(WIG_DECLARATION.search(head))
