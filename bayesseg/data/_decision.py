"""What a run works out about its input, where no option says."""

import logging
from collections.abc import Mapping
from typing import NamedTuple

_log = logging.getLogger(__name__)


class Decision(NamedTuple):
    value: str
    reason: str  # a clause that follows "since"
    option: str  # the flag that overrides it


def log_decisions(sample: str, decisions: Mapping[str, Decision]) -> None:
    for topic, (value, reason, option) in decisions.items():
        _log.info("%s: %s is %s, since %s; %s overrides that", sample, topic.replace("_", " "), value, reason, option)
