"""The states that a stretch of the genome can be in, with their prior."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Mask
from bayesseg.data._hyperparameters import Hyper
from bayesseg.data._sample import Zone
from bayesseg.engine._chain import States
from bayesseg.germline import _constants as constants
from bayesseg.germline._depth import StateSignal

_LEAST_COMPRESSION = 0.15


class Rest(NamedTuple):
    """What a zone has where nothing has changed."""

    copies: int
    level: float


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What a sample's bins are, and what most of its genome has."""

    assay: str  # as in ``Sample.assay``
    has_alleles: bool = False
    baseline: float = 0.0
    is_triploid: bool = False
    single_chromosomes: Mapping[str, Rest] = field(default_factory=dict)  # a triploid male's X and Y

    def rest(self, zone: Zone, key: str) -> Rest:
        """Returns a zone's unchanged copies and their level. A triploid's values are centred on three copies."""
        if zone.copies == 1 and key in self.single_chromosomes:
            return self.single_chromosomes[key]
        return Rest(zone.copies + 1 if self.is_triploid else zone.copies, zone.level)

    def compressions(self, zone: Zone) -> dict[float, float]:
        """Returns the prior of each factor by which an assay may shrink the log ratios.

        An X of one copy shows its factor by how far it lies under two.
        """
        priors = dict(zip(constants.COMPRESSIONS, constants.COMPRESSION_PRIORS[self.assay], strict=False))
        if self.assay != "counts" and zone.copies == 1 and _LEAST_COMPRESSION < -zone.level < min(priors):
            return {each: prior / 2 for each, prior in priors.items()} | {-zone.level: 0.5}
        return priors


class Row(NamedTuple):
    """One row of the table of likelihoods. Several states share it."""

    total: int
    minor: int
    signal: StateSignal
    is_lone: bool = False  # whether it is of one bin, whose evidence the noise of its neighbours does not weaken


class _State(NamedTuple):
    row: Row
    slots: float  # its mean length
    rate: float
    is_learned: bool = False  # whether its rate follows ``event_rate``


@dataclass(frozen=True, kw_only=True)
class CopyStates:
    """The first state and the first row are the resting ones. A state's kind is its total copies."""

    chain: States
    rows: Sequence[Row]
    is_learned: Mask

    @classmethod
    def of(cls, setting: Setting, zone: Zone, key: str, hyper: Hyper) -> CopyStates:
        rest = setting.rest(zone, key)
        at_rest = Row(rest.copies, rest.copies // 2, StateSignal(rest.level))
        states = [_State(at_rest, 1.0, 0.0), *_waves(at_rest, hyper), *_events(setting, zone, rest, hyper)]
        rows = {row: index for index, row in enumerate(dict.fromkeys(each.row for each in states))}
        chain = States(
            kinds=np.array([each.row.total for each in states]),
            rows=np.array([rows[each.row] for each in states]),
            rates=np.array([each.rate for each in states]),
            lengths=np.array([each.slots for each in states]),
        )
        return cls(chain=chain, rows=list(rows), is_learned=np.array([each.is_learned for each in states]))

    @property
    def levels(self) -> Floats:
        """The level that each state stands for. A wave is no change of it."""
        rest = self.rows[0]
        of_rows = np.array([(rest if row.total == rest.total else row).signal.level for row in self.rows])
        return of_rows[self.chain.rows]


def _waves(at_rest: Row, hyper: Hyper) -> Iterator[_State]:
    """Yields the states that keep the resting copies, but lie high or low for a while, as a faint event does."""
    for (sds, share), side in product(constants.WAVES if hyper["wave_sd"] else (), (-1, 1)):
        signal = StateSignal(at_rest.signal.level + side * sds * hyper["wave_sd"])
        yield _State(at_rest._replace(signal=signal), constants.WAVE_SLOTS, share / constants.WAVE_SLOTS)


def _events(setting: Setting, zone: Zone, rest: Rest, hyper: Hyper) -> Iterator[_State]:
    one_bin = hyper["event_rate"] * hyper["one_bin_share"]
    others = hyper["event_rate"] - one_bin
    for total, minor, compression, share in _changes(setting, zone, rest.copies):
        row = Row(total, minor, StateSignal.of(total, rest.copies, rest.level, compression))
        yield _State(row, constants.WHOLE_SLOTS, share * constants.P_WHOLE / constants.WHOLE_SLOTS)
        if compression not in constants.COMPRESSIONS:  # An array squeezes all of an X more than any part of it.
            continue
        if abs(total - rest.copies) == 1:
            yield _State(row, constants.LARGE_SLOTS, share * constants.P_LARGE / constants.LARGE_SLOTS)
        yield _State(row, constants.LONG_SLOTS, share * others * constants.LONG_SHARE, is_learned=True)
        yield _State(row, constants.SHORT_SLOTS, share * others * (1 - constants.LONG_SHARE), is_learned=True)
        yield _State(row._replace(is_lone=True), 1.0, share * one_bin, is_learned=True)


def _changes(setting: Setting, zone: Zone, resting: int) -> Iterator[tuple[int, int, float, float]]:
    """Yields each change's total copies, those of its rarer allele, its compression and its share of the events."""
    for total in range(constants.MOST_COPIES + 1):
        if total == resting:
            continue
        minors: Mapping[int, float] = constants.MINORS[total] if setting.has_alleles else {0: 1.0}
        if setting.has_alleles and resting == 1 and total > 2:  # These are copies of the one allele, but for XXXY.
            minors = {0: 0.9, 1: 0.1}
        compressions = setting.compressions(zone)
        if total == constants.MOST_COPIES and resting < 3:  # It is wide enough for all of them.
            compressions = {1.0: 1.0}
        elif total > resting + 1:  # Squeezed by half, two more copies would lie just where one more does.
            compressions = {each: prior for each, prior in compressions.items() if each > min(constants.COMPRESSIONS)}
        for (minor, of_minor), (compression, of_compression) in product(minors.items(), compressions.items()):
            yield total, minor, compression, constants.CHANGE_SHARES[total - resting] * of_minor * of_compression
