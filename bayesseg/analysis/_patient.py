"""Segments one patient's samples, each with what the others lend it. ``related/_family.py`` has the steps."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from bayesseg.analysis._absolute import Absolute
from bayesseg.analysis._call_settings import CallSettings
from bayesseg.analysis._feature_finder import FeatureFinder
from bayesseg.analysis._first_look import Look, look_at
from bayesseg.analysis._model_settings import ModelSettings
from bayesseg.analysis._setup import Setup
from bayesseg.analysis._steps import finish, set_up
from bayesseg.core._errors import DataError
from bayesseg.core._parallel import parallel_map
from bayesseg.data._related import KnownBreakpoints, Relative, Relatives
from bayesseg.data._results import SampleResult
from bayesseg.data._sample import Sample
from bayesseg.data._tumour import Tumour
from bayesseg.related._family import Comparison, Family
from bayesseg.related._lending import Lending
from bayesseg.related._profile import Profile
from bayesseg.related._signal import Gauge
from bayesseg.tumour import _constants as of_tumours
from bayesseg.tumour._mixture import tumour_dna

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True, eq=False)
class Member:
    sample: Sample | DataError  # or what stopped it from being read
    calling: CallSettings
    known: KnownBreakpoints | DataError | None
    is_wanted: bool  # If not, it only lends.


@dataclass(frozen=True, kw_only=True, eq=False)
class _Alone:
    setup: Setup
    profile: Profile
    tumour: Tumour | None


@dataclass(frozen=True, kw_only=True)
class Patient:
    name: str
    members: Mapping[str, Member]  # by name
    settings: ModelSettings
    finder: FeatureFinder
    threads: int
    advance: Callable[[float], None]  # It hears of each step, in samples' worth.

    def results(self, deliver: Callable[[SampleResult], Outcome]) -> dict[str, Outcome | DataError]:
        """Returns what ``deliver`` makes of each wanted sample's result, or else its error, by the sample's name.

        A sample that fails lends nothing, and the others go on. Only what ``deliver`` returns is kept of a result.
        """
        names = sorted(self.members)
        looks = dict(zip(names, self._on_each(self._alone, [self.members[name] for name in names]), strict=True))
        failed = {name: each for name, each in looks.items() if isinstance(each, DataError)}
        alone = {name: each for name, each in looks.items() if isinstance(each, _Alone)}
        outcomes: dict[str, Outcome | DataError] = dict(failed)
        if alone:
            for name, error in failed.items():
                reason = "" if self.members[name].is_wanted else f" ({error})"  # A wanted one's is told anyway.
                _log.warning("%s: going on without %s, which failed%s", self.name, name, reason)
            outcomes |= self._finished(self._with_loans(alone), deliver)
        return {name: outcomes[name] for name in names if self.members[name].is_wanted}

    def _finished(
        self, setups: Mapping[str, Setup], deliver: Callable[[SampleResult], Outcome]
    ) -> dict[str, Outcome | DataError]:
        """Segments the wanted samples.

        A faint one takes its tumour from a relative's final fit, so it comes after that relative.
        """
        wanted = {name: setup for name, setup in setups.items() if self.members[name].is_wanted}

        def work(setup: Setup, threads: int) -> tuple[Outcome | DataError | None, Tumour | None]:
            try:
                result = finish(setup, self.finder, threads)
                return deliver(result) if setup.sample.name in wanted else None, result.tumour
            except DataError as error:
                return error, None

        first = sorted({setup.source.name if setup.source else name for name, setup in wanted.items()})
        done = dict(zip(first, self._on_each(work, [setups[name] for name in first]), strict=True))
        faint = {
            name: _with_final_source(each, done[each.source.name][1]) for name, each in wanted.items() if each.source
        }
        done |= zip(faint, self._on_each(work, list(faint.values())), strict=True)
        return {name: outcome for name, (outcome, _) in done.items() if outcome is not None}

    def _on_each(self, work: Callable[[Item, int], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """Workers take whole samples if there are enough, and otherwise each sample's chromosomes."""
        outer, inner = (1, self.threads) if len(items) < 2 * self.threads else (self.threads, 1)
        return parallel_map(lambda item: work(item, inner), items, outer, watch=lambda item, _: self.advance(0.5))

    def _alone(self, member: Member, threads: int) -> _Alone | DataError:
        if isinstance(member.sample, DataError):
            return member.sample
        if isinstance(member.known, DataError):
            return member.known
        try:
            setup = set_up(member.sample, self.settings, member.calling, member.known, self.finder, threads)
            sample, looks, tumour = setup.sample, look_at(setup, threads), None
            if setup.calling.absolute and not sample.is_part:
                tumour = _tumour_alone(setup, looks)
        except DataError as error:
            return error
        outlines = {each.key: look.outline for each, look in zip(sample.chromosomes, looks, strict=True)}
        return _Alone(
            setup=setup, profile=Profile.of(outlines, [each.key for each in sample.autosomes()]), tumour=tumour
        )

    def _with_loans(self, alone: Mapping[str, _Alone]) -> dict[str, Setup]:
        names, samples = list(alone), list(alone.values())
        family = Family([each.profile for each in samples])

        def compare(number: int) -> Comparison:
            setup, centre = samples[number].setup, samples[number].profile.centre
            return family.compare(number, (Gauge(each, setup.model(each), centre) for each in setup.sample.chromosomes))

        lending, setups = Lending(family, parallel_map(compare, range(len(names)), self.threads)), {}
        for number, (name, first_pass) in enumerate(alone.items()):
            setup = first_pass.setup
            loans = {
                each.key: lending.loans_for(number, each, setup.loans.get(each.key, ()))
                for each in setup.sample.chromosomes
            }
            relations = {other: lending.relation(number, index) for index, other in enumerate(names) if other != name}
            setups[name] = replace(setup, loans=loans, relatives=Relatives(self.name, relations))
        return _with_tumours(setups, {name: each.tumour for name, each in alone.items() if each.tumour})


def _tumour_alone(setup: Setup, looks: Sequence[Look]) -> Tumour:
    """Fits the sample's tumour without its relatives.

    They hear of the best solution, whichever one is to be reported.
    """
    setup = replace(setup, calling=replace(setup.calling, solution=None))
    return Absolute(setup, [each.evidence for each in looks if each.evidence is not None]).tumour


def _with_tumours(setups: Mapping[str, Setup], tumours: Mapping[str, Tumour]) -> dict[str, Setup]:
    """Gives each sample that is to be fitted the relatives that surely hold its tumour, and were fitted alone."""
    related = {
        name: [
            Relative(other, tumours[other], relation)
            for other, relation in (setup.relatives.relations if setup.relatives else {}).items()
            if name in tumours and other in tumours and tumours[other].is_detected
            if relation.is_sure
        ]
        for name, setup in setups.items()
    }
    faint = {name for name, tumour in tumours.items() if _is_faint(tumour, setups[name].calling)}
    informed = {}
    for name, setup in setups.items():
        rich = [each for each in related[name] if each.name not in faint]
        rich.sort(key=lambda each: -float(tumour_dna(each.tumour.best.purity, each.tumour.best.ploidy)))
        lowest, highest = setup.calling.ploidy or (0.0, math.inf)
        if name in faint and rich and rich[0].relation.scale < 1 and lowest <= rich[0].tumour.best.ploidy <= highest:
            informed[name] = replace(setup, source=rich[0])
        else:
            informed[name] = replace(setup, fitted_relatives=rich[: of_tumours.MOST_RELATIVES])
    return informed


def _is_faint(tumour: Tumour, calling: CallSettings) -> bool:
    """Returns whether the tumour is too faint for a fit of its own. One with a stated purity never is."""
    if calling.purity:
        return False
    return not tumour.is_detected or tumour.best.purity < of_tumours.LEAST_OWN_PURITY


def _with_final_source(setup: Setup, tumour: Tumour | None) -> Setup:
    if setup.source is None or tumour is None or not tumour.is_detected:
        return replace(setup, source=None)
    return replace(setup, source=setup.source._replace(tumour=tumour))
