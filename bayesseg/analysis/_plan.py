"""Resolves the options of ``segment`` into a plan for each sample, before any data are read."""

from __future__ import annotations

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._options import changed_flags, describe, overridden, paths_in
from bayesseg.load._patients import RelatedSettings
from bayesseg.load._records import SampleRecord
from bayesseg.load._settings import InputSettings
from bayesseg.methods._base import Method
from bayesseg.methods._call_settings import CallSettings
from bayesseg.methods._model_settings import ModelSettings
from bayesseg.methods._registry import method_for
from bayesseg.write._outputs import OutputSettings

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """How one sample is analysed. Its cells in a sheet have taken the place of the options of the same meaning."""

    method: type[Method]
    settings: ModelSettings
    calling: CallSettings
    known_breakpoints: Path | None
    uses_relatives: bool
    strips_chr: bool
    described_inputs: Mapping[str, object]  # These are the options of its inputs and relatives, for its JSON.


@dataclass(frozen=True, kw_only=True)
class Job:
    """A run's options. ``of`` refuses those that conflict, and adds what the method needs."""

    inputs: InputSettings
    settings: ModelSettings
    calling: CallSettings
    outputs: OutputSettings
    related: RelatedSettings

    @classmethod
    def of(
        cls,
        inputs: InputSettings,
        settings: ModelSettings,
        calling: CallSettings,
        outputs: OutputSettings,
        related: RelatedSettings,
    ) -> Job:
        if related.is_asked_for and inputs.replicates:
            raise OptionError("--replicates makes one sample of all inputs, which then has no relatives; leave one out")
        # With a sheet, --patient only picks samples.
        asked = replace(related, related=related.related or bool(related.patient and not inputs.samples))
        method = _supporting_method(settings, calling, [*changed_flags(inputs), *changed_flags(asked)])
        return cls(
            inputs=settings.adapted(replace(inputs, assumptions=method.assumptions)),
            settings=settings,
            calling=calling,
            outputs=replace(outputs.with_extras(method.extras), lists_cohort_calls=method.lists_cohort_calls),
            related=related,
        )

    @property
    def _unsupported(self) -> Mapping[str, str]:
        return method_for(vars(self.settings) | vars(self.calling)).unsupported(self.settings)

    @property
    def grouping(self) -> RelatedSettings | None:
        """How samples are grouped into patients. It is None if the one wanted sample has no use for relatives."""
        return None if self.inputs.sample and "--related" in self._unsupported else self.related

    def resolve(self, records: Sequence[SampleRecord]) -> dict[str, Plan]:
        """Returns each sample's plan, by its name. A sheet may serve several runs, so two columns may go unused."""
        columns = {column for record in records for column in record.cells}
        unsupported = self._unsupported
        if "known_breakpoints" in columns and (reason := unsupported.get("--known-breakpoints")):
            _log.warning("%s: its known breakpoints are not used, since %s", self.inputs.samples, reason)
        # Without somatic changes, one person's samples have nothing to tell each other.
        could_share = "patient" in columns and self.inputs.assumptions.has_somatic_changes
        if could_share and (reason := unsupported.get("--related")):
            _log.warning("%s: a patient's samples share no evidence, since %s", self.inputs.samples, reason)
        return {record.name: self._plan(record, unsupported) for record in records}

    def _plan(self, record: SampleRecord, unsupported: Collection[str]) -> Plan:
        try:
            calling = overridden(self.calling, record.cells)
            known = overridden(self.related, record.cells).known_breakpoints
            method = _supporting_method(self.settings, calling, changed_flags(record.options))
        except OptionError as error:
            raise DataError(f"{record.origin}: {error}") from None
        used = RelatedSettings(
            related=bool(record.patient) and "--related" not in unsupported,
            patient=record.patient,
            known_breakpoints=None if "--known-breakpoints" in unsupported else known,
        )
        return Plan(
            method=method,
            settings=self.settings,
            calling=calling,
            known_breakpoints=used.known_breakpoints,
            uses_relatives=used.related,
            strips_chr=self.outputs.strip_chr,
            described_inputs=record.options.describe() | describe(used),
        )

    def files_of(self, records: Sequence[SampleRecord], plans: Mapping[str, Plan]) -> list[Path]:
        """Returns all the files that the job reads for these samples."""
        # Without a sheet all records share one settings object, whose files should be listed only once.
        inputs = {id(record.options): record.options for record in records}.values()
        files = [path for options in inputs for path in options.files]
        files += filter(None, (plan.known_breakpoints for plan in plans.values()))
        return list(dict.fromkeys([*files, *self.settings.files, *paths_in(self.outputs)]))


def _supporting_method(settings: ModelSettings, calling: CallSettings, other_flags: Collection[str]) -> type[Method]:
    """Returns the method that these options choose. It refuses any of them that the method cannot honour."""
    method = method_for(vars(settings) | vars(calling))
    given = {*changed_flags(settings), *changed_flags(calling), *other_flags}
    for flag, reason in method.unsupported(settings).items():
        if flag in given:
            raise OptionError(f"{flag} cannot be used, since {reason}")
    return method
