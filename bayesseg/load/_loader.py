"""From input paths to samples: who is called what, and which files must be read together."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._names import abridge, safe_name
from bayesseg.data._genomes import genome_named
from bayesseg.data._grid import Grid, Panel
from bayesseg.data._measurements import Measurements, Track
from bayesseg.data._regions import Regions
from bayesseg.data._sample import Sample
from bayesseg.load._alleles import AlleleSettings, SnpFinder
from bayesseg.load._settings import InputSettings
from bayesseg.prepare._assemble import Selection, apart, assemble
from bayesseg.prepare._covariates import Covariates
from bayesseg.prepare._gaps import check_build
from bayesseg.prepare._scale import to_log2
from bayesseg.prepare._steps import MATCHED, Preparation, prepare
from bayesseg.read._inputs import Input, open_input
from bayesseg.read._memory import InMemory
from bayesseg.read._options import ReadOptions
from bayesseg.read._regions import read_regions, read_sizes
from bayesseg.read._source import Source
from bayesseg.read._table import TableInput

_log = logging.getLogger(__name__)


class _Unreadable:
    """Stands in for an input that would not open, so that its sample fails in its turn and no other does."""

    def __init__(self, path: str, error: DataError) -> None:
        self.source, self._error = Source(path), error
        self.names = [self.source.stem]

    def load(self, threads: int) -> Callable[[int], Measurements]:
        raise self._error


Part = tuple[Input, int]
Loaded = dict[Input, Callable[[int], Measurements] | DataError]


@dataclass
class Batch:
    """Samples that share files. Nothing is held once its samples are done."""

    parts: dict[str, list[Part]]
    settings: InputSettings
    selection: Selection
    preparation: Preparation
    snps: SnpFinder

    def size(self) -> int:
        """The bytes of its files, as a guess at its cost."""
        paths = {source.source.path for parts in self.parts.values() for source, _ in parts}
        return sum(path.stat().st_size for path in paths if path.is_file())

    def samples(self, threads: int) -> Iterator[Sample | DataError]:
        loaded: Loaded = {}
        for number, (name, parts) in enumerate(self.parts.items(), 1):
            try:
                outcome: Sample | DataError = self._sample(name, (_load(part, loaded, threads) for part in parts))
            except DataError as error:
                outcome = error
            if number == len(self.parts):
                loaded.clear()
            yield outcome

    def all_samples(self, threads: int) -> Iterator[Sample]:
        """For a job that cannot go on without one."""
        for sample in self.samples(threads):
            if isinstance(sample, DataError):
                raise sample
            yield sample

    def all_arrays(self, threads: int) -> Iterator[Sample]:
        """Each array as a sample of its own, even where two share a name."""
        return (self._prepared(raw) for raw in self.raw_arrays(threads))

    def raw_arrays(self, threads: int) -> Iterator[Sample]:
        loaded: Loaded = {}
        for name, parts in self.parts.items():
            read = (_load(part, loaded, threads) for part in parts)
            if self.settings.replicates:
                yield assemble(name, read, self.selection, replicates=True)
            else:
                yield from (assemble(name, array, self.selection) for array in apart(read))

    def _sample(self, name: str, parts: Iterable[Measurements]) -> Sample:
        return self._prepared(assemble(name, parts, self.selection, self.settings.replicates))

    def _prepared(self, raw: Sample) -> Sample:
        sample = prepare(raw, self.preparation)
        _log_corrections(sample)
        if self.settings.alleles:
            sample = self.snps.add_to(sample)
        for warning in sample.warnings:
            _log.warning("%s: %s", sample.name, warning)
        return sample


def plan(settings: InputSettings) -> list[Batch]:
    """Reads only the head of each file."""
    if len(set(settings.paths)) < len(settings.paths) and not settings.replicates:
        twice = next(path for path in settings.paths if settings.paths.count(path) > 1)
        raise DataError(f"{twice} is given twice, which makes two samples of the same name; give it once")
    shared = _shared(settings)
    inputs = [_open(path, settings.reading) for path in settings.paths]
    if settings.replicates:
        parts = [(each, index) for each in inputs for index in range(len(each.names))]
        return [Batch({_usable(settings.name or _name_of_set(inputs)): parts}, *shared)]
    return [Batch(parts, *shared) for parts in _group(inputs, settings.name)]


def load_one(settings: InputSettings, wanted: str | None) -> Sample:
    """The inputs' only sample, or the one named. Samples stacked in rows are never taken for replicates."""
    inputs = [_open(path, settings.reading) for path in settings.paths]
    parts: dict[str, list[Part]] = {}
    for each in inputs:
        stacks = each.stacks if isinstance(each, TableInput) else [""] * len(each.names)
        for index, (stack, name) in enumerate(zip(stacks, each.names, strict=True)):
            is_apart = name == wanted or (len(each.names) > 1 and not settings.replicates)
            parts.setdefault(name if is_apart else stack, []).append((each, index))
    if wanted not in parts and (wanted is not None or len(parts) > 1):
        held = abridge([name for each in inputs for name in each.names])
        raise DataError(f"{inputs[0].source.label} holds the samples {held}; pick one of them with sample=")
    chosen = parts[wanted] if wanted is not None else next(iter(parts.values()))
    name = settings.name or wanted or _name_of_set(inputs)
    return next(Batch({_usable(name): chosen}, *_shared(settings)).all_samples(1))


def _shared(settings: InputSettings) -> tuple[InputSettings, Selection, Preparation, SnpFinder]:
    selection = _select(settings)
    return (
        settings,
        selection,
        _gather(settings),
        SnpFinder(settings.alleles, settings.reading.encoding, selection.exclude),
    )


def _open(path: str | InMemory, options: ReadOptions) -> Input:
    try:
        found = open_input(path, options)
        if twice := next((name for name, count in Counter(found.names).items() if count > 1), None):
            raise found.source.error(f"two columns hold a sample named '{twice}'; rename one, or pick with --column")
    except DataError as error:
        if isinstance(path, InMemory):
            raise
        return _Unreadable(path, error)
    return found


def _select(settings: InputSettings) -> Selection:
    exclude, split = (
        None if path is None else Regions(read_regions(Source(path, fallback=settings.reading.encoding))[0], str(path))
        for path in (settings.exclude, settings.split)
    )
    sizes = None if settings.chrom_sizes is None else read_sizes(settings.chrom_sizes)
    lengths = {} if settings.genome is None else genome_named(settings.genome).lengths
    return Selection(settings.chroms, exclude, split, settings.gaps, sizes, lengths)


def learn_reference(settings: InputSettings, threads: int, label: str, covariates: Covariates | None = None) -> Panel:
    """From the inputs, each array of which is a normal."""
    from bayesseg.prepare._panel import learn_panel

    genome = None if settings.genome is None else genome_named(settings.genome)

    def normals() -> Iterator[Sample]:
        for batch in plan(replace(settings, gc=None, mappability=None, fasta=None, reference=None, normal=())):
            for raw in batch.raw_arrays(threads):
                if genome is not None:
                    check_build(raw.name, Grid.of(raw), genome)
                yield to_log2(raw.selected(), will_correct=True)

    return learn_panel(normals(), _covariates(settings) if covariates is None else covariates, genome, label)


def _gather(settings: InputSettings) -> Preparation:
    """Reads what all samples are prepared with."""
    panel = None
    if settings.reference is not None:
        from bayesseg.read._panel import read_panel

        panel = read_panel(settings.reference)
    build = settings.genome or (panel.genome if panel else None)
    genome = None if build is None else genome_named(build)
    given = Preparation(
        settings.wholes, _covariates(settings), panel, None, genome, settings.sex, settings.gaps == "ignore"
    )
    if not settings.normal:
        return given
    own = replace(settings, paths=settings.normal, normal=(), name="normal", replicates=True, chroms=(), split=None)
    own = replace(own, alleles=AlleleSettings(), reading=replace(own.reading, alleles=False))
    if panel is None:
        return replace(given, panel=learn_reference(own, 1, MATCHED, given.covariates))
    (batch,) = plan(replace(own, gc=None, mappability=None, fasta=None, reference=None))
    return replace(given, normal=prepare(next(batch.raw_arrays(1)), replace(given, wholes=(), sex=None)))


def _covariates(settings: InputSettings) -> Covariates:
    if not (settings.gc or settings.mappability or settings.fasta):
        return Covariates()
    from bayesseg.read._covariates import Fasta, read_covariates

    tracks: dict[str, Track] = {}
    for name, path in (("gc", settings.gc), ("mappability", settings.mappability)):
        if path is not None:  # the inputs' layout is its own only if it is one of them
            tracks |= read_covariates(path, name, settings.reading if str(path) in settings.paths else ReadOptions())
    return Covariates(tracks, None if settings.fasta is None else Fasta(settings.fasta))


def _log_corrections(sample: Sample) -> None:
    done, words = sample.corrections, []
    if "arrays" in done:
        noise = ", ".join(
            f"{each['noise_before']:.3f} to {each['noise_after']:.3f}" for each in done["arrays"].values()
        )
        means = [*done["covariates"], *([f"{done['normals']} normals"] if done["normals"] else [])]
        words.append(f"corrected with {', '.join(means)}; the noise went from {noise}")
    words += [f"masked {count:,} bins ({reason})" for reason, count in done.get("masked", {}).items()]
    if sex := done.get("sex", {}).get("used"):
        words.append(f"X and Y are called as in a {sex}")
    if words:
        _log.info("%s: %s", sample.name, "; ".join(words))


def _names(found: Input, given: str | None) -> list[str]:
    if given is not None and len(found.names) > 1:
        raise OptionError(
            f"--name names one sample, but {found.source.label} holds {abridge(found.names)}; "
            "pick one with --column, give --replicates, or leave out --name"
        )
    return found.names if given is None else [given]


def _name_of_set(inputs: Sequence[Input]) -> str:
    return inputs[0].source.stem if len(inputs[0].names) > 1 else inputs[0].names[0]


def _usable(name: str) -> str:
    if (safe := safe_name(name)) != name:
        _log.warning("the name %r cannot be used in file names and tables; using '%s'", name, safe)
    return safe


def _group(inputs: Sequence[Input], given: str | None) -> list[dict[str, list[Part]]]:
    """Files that share a sample's name go together: they may be its chromosomes."""
    group_of: dict[str, dict[str, list[Part]]] = {}
    owners: dict[str, str] = {}
    for each in inputs:
        group: dict[str, list[Part]] = {}
        for index, name in enumerate(_names(each, given)):
            safe = _usable(name)
            if (owner := owners.setdefault(safe.casefold(), name)) != name:
                raise DataError(f"the samples {owner!r} and {name!r} would share their output files; rename one")
            group = _merge(group_of.get(safe, {}), group, group_of)
            group.setdefault(safe, []).append((each, index))
            group_of[safe] = group
    return list({id(group): group for group in group_of.values()}.values())


def _merge(
    older: dict[str, list[Part]], newer: dict[str, list[Part]], group_of: dict[str, dict[str, list[Part]]]
) -> dict[str, list[Part]]:
    if not older or older is newer:
        return newer
    older.update(newer)
    group_of.update(dict.fromkeys(newer, older))
    return older


def _load(part: Part, loaded: Loaded, threads: int) -> Measurements:
    source, index = part
    if source not in loaded:
        try:
            loaded[source] = source.load(threads)
        except DataError as error:
            loaded[source] = error
    if isinstance(reader := loaded[source], DataError):
        raise reader
    measurements = reader(index)
    _log.info("%s", _describe(measurements.reading))
    return replace(measurements, name=safe_name(measurements.name))


def _describe(reading: Mapping[str, object]) -> str:
    words = [f"{reading['rows']:,} rows as {reading['format']}", f"{reading['coordinate_base']}-based"]
    if isinstance(columns := reading.get("columns"), dict):
        words.append("columns " + " ".join(f"{role}={name}" for role, name in columns.items()))
    if isinstance(unused := reading.get("unused_columns"), list) and unused:
        words.append(f"unused [{abridge(list(map(str, unused)))}]")
    words.append(f"scale {reading['scale']}")
    for verb in ("skipped", "changed"):
        if isinstance(counts := reading[verb], dict):
            words.extend(f"{verb} {count:,} ({why})" for why, count in counts.items())
    return f"{reading['file']}: read {', '.join(words)}"
