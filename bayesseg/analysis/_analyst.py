"""Takes a run's loaded samples through the pipeline, each alone or with its patient's others."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from bayesseg.analysis._feature_finder import FeatureFinder
from bayesseg.analysis._pipeline import analyse, set_up
from bayesseg.analysis._plan import Job, Plan
from bayesseg.core._errors import DataError
from bayesseg.data._related import KnownBreakpoints
from bayesseg.data._results import SampleResult
from bayesseg.data._sample import Sample
from bayesseg.load._records import SampleRecord
from bayesseg.methods._base import Method, Priors, Workers

Loaded = tuple[SampleRecord, Sample | DataError]
Delivered = TypeVar("Delivered")


class Analyst:
    """Holds what a run's samples share. The genes and each list of known breakpoints are read once."""

    def __init__(self, job: Job, plans: Mapping[str, Plan]) -> None:
        self.plans = plans
        self.finder = FeatureFinder.of(job.inputs, job.outputs)
        paths = dict.fromkeys(plan.known_breakpoints for plan in plans.values())
        self._lists = {path: _read_list(path, job) for path in paths if path}

    def results(
        self, loaded: Sequence[Loaded], workers: Workers, deliver: Callable[[SampleResult], Delivered]
    ) -> dict[str, Delivered | DataError]:
        """Takes one sample, or one patient's. Returns what ``deliver`` makes of each wanted result, or its error."""
        samples = {record.name: sample for record, sample in loaded}

        def set_up_sample(name: str, threads: int) -> tuple[Method, Priors]:
            plan = self.plans[name]
            known = None if plan.known_breakpoints is None else self._lists[plan.known_breakpoints]
            if isinstance(sample := samples[name], DataError):
                raise sample
            if isinstance(known, DataError):
                raise known
            return set_up(sample, plan, self.finder, known, threads)

        def alone(name: str) -> Delivered | DataError:
            try:
                return deliver(analyse(*set_up_sample(name, workers.threads), self.finder, workers))
            except DataError as error:
                return error

        first = loaded[0][0]
        if not self.plans[first.name].uses_relatives:
            return {record.name: alone(record.name) for record, _ in loaded if record.is_wanted}
        from bayesseg.analysis._patient import Patient

        patient = Patient(
            name=str(first.patient),
            is_wanted={record.name: record.is_wanted for record, _ in loaded},
            set_up=set_up_sample,
            finder=self.finder,
            workers=workers,
        )
        return patient.results(deliver)


def _read_list(path: Path, job: Job) -> KnownBreakpoints | DataError:
    """A bad list in a sheet fails only its own samples. The option's list is for all, and so stops the run at once."""
    from bayesseg.read._breakpoints import read_breakpoints

    try:
        return read_breakpoints(path, job.inputs.reading)
    except DataError as error:
        if path == job.related.known_breakpoints:
            raise
        return error
