"""The job of ``reference``."""

from __future__ import annotations

import logging
from pathlib import Path

import numpy as np

from bayesseg.load._roster import learn_reference
from bayesseg.load._settings import InputSettings
from bayesseg.write._atomic import check_targets, check_writable
from bayesseg.write._panel import write_panel

_log = logging.getLogger(__name__)


def build_reference(inputs: InputSettings, output: Path, threads: int) -> None:
    check_writable(output.parent, [output], inputs.files)
    panel, files = learn_reference(inputs, threads, str(output))
    check_targets([output], files)
    write_panel(panel, inputs.describe(), output)
    sexes = [each["sex"] for each in panel.normals]
    _log.info(
        "%s: %d normals (%d female, %d male); %s bins, of which %s are off-target and %s are masked; %d components",
        *(output, len(sexes), sexes.count("female"), sexes.count("male"), f"{len(panel.grid):,}"),
        *(
            f"{np.count_nonzero(~panel.on_target):,}",
            f"{np.count_nonzero(np.isnan(panel.level)):,}",
            len(panel.components),
        ),
    )
