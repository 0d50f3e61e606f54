"""Segments one patient's samples, each with priors from the others. ``related/_family.py`` has the steps."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from bayesseg.analysis._feature_finder import FeatureFinder
from bayesseg.analysis._pipeline import analyse
from bayesseg.core._errors import DataError
from bayesseg.core._parallel import parallel_map
from bayesseg.data._related import Relative, Relatives
from bayesseg.data._results import SampleResult
from bayesseg.data._tumour import Tumour
from bayesseg.methods._base import FirstPass, Method, Priors, Workers
from bayesseg.related._family import Comparison, Family
from bayesseg.related._shared_priors import SharedPriors
from bayesseg.tumour._constants import LEAST_OWN_PURITY, MOST_RELATIVES
from bayesseg.tumour._mixture import tumour_dna

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
_log = logging.getLogger(__name__)


class _Member(NamedTuple):
    method: Method
    priors: Priors
    alone: FirstPass

    @property
    def is_faint(self) -> bool:
        """Whether its tumour is too faint for a fit of its own. One with a stated purity never is."""
        tumour = self.alone.tumour
        if tumour is None or self.method.calling.purity:
            return False
        return not tumour.is_detected or tumour.best.purity < LEAST_OWN_PURITY


@dataclass(frozen=True, kw_only=True)
class Patient:
    name: str
    is_wanted: Mapping[str, bool]  # by the name of each sample. The others only inform the wanted ones.
    set_up: Callable[[str, int], tuple[Method, Priors]]  # It takes a sample's name and the number of threads.
    finder: FeatureFinder
    workers: Workers

    def results(self, deliver: Callable[[SampleResult], Outcome]) -> dict[str, Outcome | DataError]:
        """Returns what ``deliver`` makes of each wanted sample's result, or else its error, by the sample's name.

        A sample that fails informs no other, and the others go on. Only what ``deliver`` returns is kept of a result.
        """
        names = sorted(self.is_wanted)
        first_passes = dict(zip(names, self._on_each(self._first_pass, names), strict=True))
        failed = {name: each for name, each in first_passes.items() if isinstance(each, DataError)}
        members = {name: each for name, each in first_passes.items() if isinstance(each, _Member)}
        outcomes: dict[str, Outcome | DataError] = dict(failed)
        if members:
            for name, error in failed.items():
                reason = "" if self.is_wanted[name] else f" ({error})"  # A wanted sample's error is told anyway.
                _log.warning("%s: going on without %s, which failed%s", self.name, name, reason)
            outcomes |= self._final_passes(self._with_priors(members), deliver)
        return {name: outcomes[name] for name in names if self.is_wanted[name]}

    def _on_each(self, work: Callable[[Item, int], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """Workers take whole samples if there are enough, and otherwise each sample's chromosomes."""
        threads = self.workers.threads
        outer, inner = (1, threads) if len(items) < 2 * threads else (threads, 1)
        return parallel_map(lambda item: work(item, inner), items, outer, watch=lambda *_: self.workers.advance(0.5))

    def _first_pass(self, name: str, threads: int) -> _Member | DataError:
        try:
            method, priors = self.set_up(name, threads)
            return _Member(method, priors, method.first_pass(priors, threads))
        except DataError as error:
            return error

    def _with_priors(self, members: Mapping[str, _Member]) -> dict[str, _Member]:
        names, in_order = list(members), list(members.values())
        family = Family([each.alone.profile for each in in_order])

        def compare(number: int) -> Comparison:
            return family.compare(number, in_order[number].method.signals(family.profiles[number].centre))

        shared = SharedPriors(family, parallel_map(compare, range(len(names)), self.workers.threads))
        informed = {}
        for number, (name, member) in enumerate(members.items()):
            breakpoints = {
                each.key: shared.priors_for(number, each, member.priors.breakpoints.get(each.key, ()))
                for each in member.method.sample.chromosomes
            }
            relations = {other: shared.relation(number, index) for index, other in enumerate(names) if other != name}
            priors = replace(member.priors, breakpoints=breakpoints, relatives=Relatives(self.name, relations))
            rich = [
                Relative(other, tumour, relation)
                for other, relation in relations.items()
                if (tumour := members[other].alone.tumour) and tumour.is_detected
                if relation.is_sure and not members[other].is_faint
            ]
            informed[name] = member._replace(priors=_with_tumours(priors, member, rich))
        return informed

    def _final_passes(
        self, members: Mapping[str, _Member], deliver: Callable[[SampleResult], Outcome]
    ) -> dict[str, Outcome | DataError]:
        """A faint sample takes its tumour from a relative's final fit, so it comes after that relative."""

        def work(member: _Member, threads: int) -> tuple[Outcome | DataError | None, Tumour | None]:
            try:
                result = analyse(member.method, member.priors, self.finder, Workers(threads))
                return deliver(result) if self.is_wanted[result.sample.name] else None, result.findings.tumour
            except DataError as error:
                return error, None

        sources = {name: each.priors.source for name, each in members.items() if self.is_wanted[name]}
        first = sorted({source.name if source else name for name, source in sources.items()})
        done = dict(zip(first, self._on_each(work, [members[name] for name in first]), strict=True))
        faint = {}
        for name, source in sources.items():
            if source is not None:
                tumour = done[source.name][1]
                final = source._replace(tumour=tumour) if tumour and tumour.is_detected else None
                faint[name] = members[name]._replace(priors=replace(members[name].priors, source=final))
        done |= zip(faint, self._on_each(work, list(faint.values())), strict=True)
        return {name: outcome for name, (outcome, _) in done.items() if outcome is not None}


def _with_tumours(priors: Priors, member: _Member, rich: Sequence[Relative]) -> Priors:
    """Adds the relatives that surely hold the member's tumour, and have enough of it for a fit of their own."""
    rich = sorted(rich, key=lambda each: -float(tumour_dna(each.tumour.best.purity, each.tumour.best.ploidy)))
    lowest, highest = member.method.calling.ploidy or (0.0, math.inf)
    if member.is_faint and rich and rich[0].relation.scale < 1 and lowest <= rich[0].tumour.best.ploidy <= highest:
        return replace(priors, source=rich[0])
    return replace(priors, fitted_relatives=rich[:MOST_RELATIVES])
