"""The settings of ``segment`` taken together, and the analysis of its samples, alone or as a patient's."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from bayesseg.analysis._call_settings import CallSettings
from bayesseg.analysis._feature_finder import FeatureFinder
from bayesseg.analysis._model_settings import ModelSettings
from bayesseg.analysis._steps import analyse, check_model
from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._options import describe, paths_in
from bayesseg.data._related import KnownBreakpoints
from bayesseg.data._results import SampleResult
from bayesseg.data._sample import Sample
from bayesseg.load._patients import RelatedSettings
from bayesseg.load._records import SampleRecord
from bayesseg.load._settings import InputSettings
from bayesseg.write._outputs import OutputSettings

Loaded = tuple[SampleRecord, Sample | DataError]
Delivered = TypeVar("Delivered")
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Job:
    inputs: InputSettings  # as the model needs them
    settings: ModelSettings
    calling: CallSettings
    outputs: OutputSettings
    related: RelatedSettings = field(default_factory=RelatedSettings)

    def __post_init__(self) -> None:
        if self.settings.germline:
            check_model(self.settings, self.calling)  # before a cohort is read in vain
            object.__setattr__(self, "outputs", self.outputs.for_germline())
        if self.related.is_asked_for and self.inputs.replicates:
            raise OptionError("--replicates makes one sample of all inputs, which then has no relatives; leave one out")
        is_demanded = self.related.related or (self.related.patient and not self.inputs.samples)
        if is_demanded and (obstacle := self.obstacle_to_lending()):
            raise OptionError(
                f"{'--related' if self.related.related else '--patient'} cannot be used, since {obstacle}"
            )
        if self.related.known_breakpoints and (obstacle := self.obstacle_to_weights()):
            raise OptionError(f"--known-breakpoints cannot be used, since {obstacle}")

    def obstacle_to_weights(self) -> str | None:
        """Returns why positions cannot have prior weights of their own, and the remedy; or None if they can."""
        if self.settings.germline:
            return "--germline takes no weights for positions; leave one out"
        if not self.settings.prior_class.takes_boosts:
            return (
                f"the prior {self.settings.prior_name} takes no weights for positions; give --prior mixed or geometric"
            )
        return None

    def obstacle_to_lending(self) -> str | None:
        if not self.settings.germline and not self.settings.model_class.has_ratio_levels:
            return f"the model {self.settings.model_name} is not of log ratios; leave out --model"
        return self.obstacle_to_weights()

    @property
    def grouping(self) -> RelatedSettings | None:
        """How samples are grouped into patients.

        It is None if the one sample that is wanted has no use for relatives.
        """
        return None if self.inputs.sample and self.obstacle_to_lending() else self.related

    def known_file(self, record: SampleRecord) -> Path | None:
        return None if self.obstacle_to_weights() else record.with_cells(self.related).known_breakpoints

    def files_of(self, records: Sequence[SampleRecord]) -> list[Path]:
        """Returns all the files that the job reads for these samples."""
        # Without a sheet all records share one settings object, whose files should be listed only once.
        inputs = {id(record.options): record.options for record in records}.values()
        files = [path for options in inputs for path in options.files]
        files += filter(None, map(self.known_file, records))
        return list(dict.fromkeys([*files, *self.settings.files, *paths_in(self.outputs)]))

    def describe(self, record: SampleRecord) -> dict[str, object]:
        """Returns the options of that sample's inputs and relatives, for its JSON."""
        used = RelatedSettings(
            related=bool(record.patient) and not self.obstacle_to_lending(),
            patient=record.patient,
            known_breakpoints=self.known_file(record),
        )
        return record.options.describe() | describe(used)


def _read_list(path: Path, job: Job) -> KnownBreakpoints | DataError:
    """Returns a list of known breakpoints, or its error.

    A bad list in a sheet fails only its own samples. The option's list is for all, and so stops the run at once.
    """
    from bayesseg.read._breakpoints import read_breakpoints

    try:
        return read_breakpoints(path, job.inputs.reading)
    except DataError as error:
        if path == job.related.known_breakpoints:
            raise
        return error


class Analyst:
    """Holds what a run's samples share. Each list of known breakpoints is read once."""

    def __init__(self, job: Job, finder: FeatureFinder, records: Sequence[SampleRecord]) -> None:
        self.job, self.finder = job, finder
        self._lists = {path: _read_list(path, job) for path in dict.fromkeys(map(job.known_file, records)) if path}
        if (obstacle := job.obstacle_to_weights()) and any("known_breakpoints" in each.cells for each in records):
            _log.warning("%s: its known breakpoints are not used, since %s", job.inputs.samples, obstacle)
        # Several samples of one person are usual in a germline batch, and there is nothing to mend.
        has_patients = not job.settings.germline and any("patient" in each.cells for each in records)
        if has_patients and (obstacle := job.obstacle_to_lending()):
            _log.warning("%s: a patient's samples lend each other nothing, since %s", job.inputs.samples, obstacle)

    def _known(self, record: SampleRecord) -> KnownBreakpoints | DataError | None:
        path = self.job.known_file(record)
        return None if path is None else self._lists[path]

    def alone(
        self, record: SampleRecord, sample: Sample, threads: int, advance: Callable[[float], None] = lambda share: None
    ) -> SampleResult:
        job, known = self.job, self._known(record)
        if isinstance(known, DataError):
            raise known
        return analyse(sample, job.settings, record.with_cells(job.calling), self.finder, threads, advance, known)

    def together(
        self,
        patient: str,
        loaded: Sequence[Loaded],
        threads: int,
        deliver: Callable[[SampleResult], Delivered],
        advance: Callable[[float], None] = lambda share: None,
    ) -> dict[str, Delivered | DataError]:
        """Returns what ``deliver`` makes of each wanted sample's result, or else its error, by the sample's name."""
        from bayesseg.analysis._patient import Member, Patient

        if self.job.obstacle_to_lending():
            return {record.name: self.delivered(record, sample, threads, deliver, advance) for record, sample in loaded}
        members = {
            record.name: Member(
                sample=sample,
                calling=record.with_cells(self.job.calling),
                known=self._known(record),
                is_wanted=record.is_wanted,
            )
            for record, sample in loaded
        }
        whole = Patient(
            name=patient,
            members=members,
            settings=self.job.settings,
            finder=self.finder,
            threads=threads,
            advance=advance,
        )
        return whole.results(deliver)

    def delivered(
        self,
        record: SampleRecord,
        sample: Sample | DataError,
        threads: int,
        deliver: Callable[[SampleResult], Delivered],
        advance: Callable[[float], None],
    ) -> Delivered | DataError:
        """Returns what ``deliver`` makes of the sample's result alone, or else its error."""
        if isinstance(sample, DataError):
            return sample
        try:
            return deliver(self.alone(record, sample, threads, advance))
        except DataError as error:
            return error
