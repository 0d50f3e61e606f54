"""Writes a panel of normals: a zip of NumPy arrays, and one JSON text. It holds no code."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bayesseg.core._version import PANEL_FORMAT, __version__
from bayesseg.data._grid import Panel
from bayesseg.write._atomic import write_together
from bayesseg.write._json import figures


def write_panel(panel: Panel, options: Mapping[str, object], path: Path) -> None:
    about = {
        "format": PANEL_FORMAT,
        "kind": "reference",
        "version": __version__,
        "are_counts": panel.are_counts,
        "sex": panel.sex,
        "genome": panel.genome,
        "chromosomes": panel.grid.keys,
        "covariates": list(panel.covariates),
        "normals": figures(panel.normals),
        "options": options,
    }
    singles: dict[str, Any] = {
        "level": panel.level,
        "variance": panel.variance,
        "components": panel.components,
        **panel.covariates,
    }
    arrays = {name: each.astype(np.float32, copy=False) for name, each in singles.items()}
    arrays |= {"bounds": panel.grid.bounds, "starts": panel.grid.starts, "ends": panel.grid.ends}
    arrays |= {"is_on_target": panel.on_target, "faults": panel.faults}
    arrays |= {"about": np.frombuffer(json.dumps(about).encode(), np.uint8)}

    def write(staged: Path) -> None:
        with staged.open("xb") as stream:
            np.savez_compressed(stream, **arrays)

    write_together({path: write})
