"""The result that a folder already holds under a sample's name."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesseg.core._names import as_text
from bayesseg.data._migrate import migrate
from bayesseg.data._sample import Sample


@dataclass(frozen=True)
class EarlierResult:
    path: Path  # of its JSON
    summary: Mapping[str, Any]  # It is empty if that file is damaged, or is not a sample's result.

    @classmethod
    def at(cls, path: Path) -> EarlierResult | None:
        if not path.is_file():
            return None
        try:
            summary = migrate(json.loads(path.read_bytes()))
            is_result = summary["kind"] == "result" and summary["input"] and isinstance(summary["files"], dict)
        except (OSError, AttributeError, ValueError, KeyError, TypeError):
            is_result = False
        return cls(path, summary if is_result else {})

    @property
    def inputs(self) -> list[str]:
        return list(dict.fromkeys(str(reading["file"]) for reading in self.summary.get("input", [])))

    @property
    def suffixes(self) -> list[str]:
        """Those of its other files. One that would lead out of the folder is not its own."""
        return [suffix for suffix in self.summary["files"] if re.fullmatch(r"[._]\w+(\.\w+)?", suffix)]

    def is_of(self, sample: Sample) -> bool:
        """Returns whether it came from that sample's input: from the same values, or from its files as they were."""
        if not self.summary:
            return False
        if any(whole["checksums"] == sample.whole.checksums for whole in self.summary.get("wholes", [])):
            return True
        start = self.path.parent / (self.summary.get("working_folder") or Path.cwd())
        files = [Path(str(reading["file"])) for reading in sample.readings]
        return {(start / each).resolve() for each in self.inputs} <= {
            each.resolve() for each in files if each.is_file()
        }


def mentions(path: Path, name: str) -> bool:
    """Returns whether a table or a report of several samples holds that one."""
    spellings = b"|".join(re.escape(each.encode()) for each in (as_text(name), json.dumps(name)[1:-1]))
    try:
        return bool(re.search(rb'[\n\t"](?:%s)(?:\.log2)?[\n\t"]' % spellings, path.read_bytes()))
    except OSError:
        return False
