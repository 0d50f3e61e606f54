"""Reads a panel of normals back."""

from __future__ import annotations

import json
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from bayesseg.core._errors import DataError
from bayesseg.core._names import chromosome_key
from bayesseg.core._version import PANEL_FORMAT
from bayesseg.data._grid import Fault, Grid, Panel
from bayesseg.data._migrate import migrate
from bayesseg.read._once import once
from bayesseg.read._source import Source


@once
def read_panel(path: str | Path) -> Panel:
    source = Source(path)
    data = source.raw()
    if not data.startswith(b"PK"):
        raise source.error("this is not a panel of normals; give a file written by bayesseg reference")
    try:
        source.check_zip(data)
        with np.load(BytesIO(data), allow_pickle=False) as stored:
            about = json.loads(stored["about"].tobytes())
            if about["format"] > PANEL_FORMAT:
                raise source.error(
                    f"it has format {about['format']}, and this release reads up to {PANEL_FORMAT}; upgrade bayesseg"
                )
            return _checked(_panel(migrate({**stored, **about}), source.label))
    except (DataError, MemoryError, Warning):
        raise
    except Exception as error:  # the zip, its compression, NumPy and JSON each have their own
        raise source.error(
            f"this panel is damaged or cut short ({error}); copy it again, or rerun bayesseg reference"
        ) from None


def _panel(stored: dict[str, Any], label: str) -> Panel:
    grid = Grid(
        [chromosome_key(str(name)) for name in stored["chromosomes"]],
        *(stored[name].astype(np.int64) for name in ("bounds", "starts", "ends")),
    )
    return Panel(
        grid=grid,
        are_counts=bool(stored["are_counts"]),
        level=stored["level"].astype(float),
        faults=stored["faults"].astype(np.uint8),
        variance=stored["variance"].astype(float),
        on_target=stored["is_on_target"].astype(bool),
        components=stored["components"].astype(np.float32, copy=False),
        covariates={name: stored[name].astype(float) for name in stored["covariates"]},
        sex=stored["sex"],
        genome=stored["genome"],
        normals=list(stored["normals"]),
        label=label,
    )


def _checked(panel: Panel) -> Panel:
    grid = panel.grid
    columns: list[np.ndarray] = [grid.ends, panel.level, panel.faults, panel.variance, panel.on_target]
    columns += [*panel.components, *panel.covariates.values()]
    if {each.shape for each in columns} != {(len(grid),)} or grid.bounds.shape != (len(grid.keys) + 1,):
        raise ValueError("its arrays differ in size")
    if grid.bounds[0] != 0 or grid.bounds[-1] != len(grid) or (np.diff(grid.bounds) < 1).any():
        raise ValueError("its chromosomes do not add up")
    if np.isinf(panel.level).any() or not (panel.variance > 0).all() or not np.isfinite(panel.components).all():
        raise ValueError("it holds impossible numbers")
    if panel.faults.max() > max(Fault) or (np.isnan(panel.level) != (panel.faults > 0)).any():
        raise ValueError("its masked bins do not add up")
    return panel
