"""Writers of what is known for each bin."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import repeat
from pathlib import Path

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.core._errors import panics_as_errors
from bayesseg.core._names import as_text, in_order
from bayesseg.core._parallel import thread_map
from bayesseg.data._results import ChromosomeResult
from bayesseg.data._sample import Chromosome
from bayesseg.write import _tables
from bayesseg.write._print_kernel import print_rows
from bayesseg.write._view import View, lines

TRACKS = ("breakprob", "mean", "sd")
_BATCH_BINS = 1 << 17  # the fewest bins that are worth starting threads for


def bedgraph(view: View, track: str) -> Iterator[bytes]:
    yield from view.track_line(track, "type=bedGraph")
    for batch in _batches(view.result.chromosomes, view.threads):
        yield from thread_map(lambda each: _track_text(each, track), batch, view.threads)


def call_bedgraph(view: View, call: str) -> Iterator[bytes]:
    yield from view.track_line(call, "type=bedGraph")
    for each in view.result.chromosomes:
        yield _bedgraph_text(each.chromosome, getattr(each.tracks, call).expand())


def bigwig(view: View, track: str) -> Callable[[Path], None]:
    """Returns a writer of the bedGraph's rows as bigWig. A chromosome of unknown length ends with its last bin."""
    import pybigtools

    results = sorted(view.result.chromosomes, key=lambda each: each.chromosome.name.encode())
    sizes = {each.chromosome.name: max(each.chromosome.length or 0, int(each.chromosome.ends[-1])) for each in results}
    cells = (line.split("\t") for each in results for line in _track_text(each, track).decode().splitlines())
    records = ((chrom, int(start), int(end), float(value)) for chrom, start, end, value in cells)

    def write(path: Path) -> None:
        if max(sizes.values()) >= 1 << 32:
            raise OSError("bigWig cannot hold a chromosome of 2^32 bases or more")
        named = path.with_suffix(".bw")  # the library goes by the extension
        try:
            with panics_as_errors():
                pybigtools.open(str(named), "w").write(sizes, records)
                _check_whole(named)
            named.replace(path)
        except (OSError, MemoryError, Warning):
            raise
        except Exception as error:  # The library raises the plain class too.
            raise OSError("the bigWig writer failed") from error
        finally:
            named.unlink(missing_ok=True)

    return write


def bins_tsv(view: View) -> Iterator[bytes]:
    for number, table in enumerate(_tables.bins_by_chromosome(view.result)):
        if number == 0:
            yield from lines([table])
        values = np.array(list(table.values())[3:], dtype=float)
        yield print_rows(table["chrom"][0].encode(), table["start"], table["end"], values, False)


def snps_tsv(view: View) -> Iterator[bytes]:
    yield b"chrom\tstart\tend\tbaf\n"
    for each in view.result.sample.chromosomes:
        if (snps := each.alleles) is not None:
            yield print_rows(each.name.encode(), snps.positions, snps.positions + 1, snps.alleles.baf[None], False)


def _batches(results: Sequence[ChromosomeResult], threads: int) -> Iterator[list[ChromosomeResult]]:
    """Yields a few chromosomes at a time, since a whole track's text can be as large as the input."""
    batch, bins = [], 0
    for each in results:
        batch.append(each)
        bins += len(each.chromosome)
        if len(batch) >= threads and bins >= _BATCH_BINS:
            yield batch
            batch, bins = [], 0
    yield batch


def _track_text(result: ChromosomeResult, track: str) -> bytes:
    return _bedgraph_text(result.chromosome, getattr(result, track).expand())


def _bedgraph_text(chromosome: Chromosome, values: Floats) -> bytes:
    return print_rows(chromosome.name.encode(), chromosome.starts, chromosome.ends, values[None], True)


def _check_whole(path: Path) -> None:
    """Raises unless the file opens and closes with its signature, since the library may print a failure and return."""
    data = path.read_bytes()
    if len(data) < 64 or data[:4] != data[-4:] or data[:4] == bytes(4):
        raise OSError("the bigWig writer did not finish")


def masked_bed(view: View) -> Iterator[bytes]:
    """Yields the bins that were not assessed."""
    yield from view.track_line("masked", "color=128,128,128")
    yield from lines(_masked_rows(view))


def _masked_rows(view: View) -> list[tuple[str, int, int, str, str]]:
    """Returns each bin's chromosome, start, end, reason and genes, in order."""
    sample, by_key = view.result.sample, dict[str, list[tuple[str, int, int, str, str]]]()
    for each in sample.masked:
        if sample.is_wanted(each.key):
            place = each.starts.tolist(), each.ends.tolist()
            rows = zip(repeat(each.name), *place, repeat(as_text(each.reason)), view.genes.of_masked(each))
            by_key.setdefault(each.key, []).extend(rows)
    return [row for key in in_order(by_key) for row in sorted(by_key[key])]
