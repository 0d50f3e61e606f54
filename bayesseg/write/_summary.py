"""Writers of a sample's JSON, and of its row for MultiQC."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator

from bayesseg.core._names import as_text
from bayesseg.data._sample import Chromosome, Zone
from bayesseg.write._json import document, evidence, figures, probabilities, stored_form, whole_form
from bayesseg.write._related import related_entry
from bayesseg.write._view import View

_ERROR_DECIMALS = 5
_MULTIQC_COLUMNS = {
    "bins": ("Bins", "Observed bins", "{:,.0f}"),
    "breakpoints": ("Breakpoints", "Reported breakpoints", "{:,.0f}"),
    "gains": ("Gains", "Segments called gain", "{:,.0f}"),
    "losses": ("Losses", "Segments called loss", "{:,.0f}"),
    "altered_share": ("Altered", "Share of the bins in gains and losses", "{:.3f}"),
    "noise_sd": ("Noise sd", "From the differences of neighbouring bins, in log2", "{:.3f}"),
    "wave_sd": ("Wave sd", "Strength of the waves, in log2", "{:.3f}"),
    "purity": ("Purity", "Share of tumour cells", "{:.2f}"),
    "ploidy": ("Ploidy", "Mean copies in the tumour cells", "{:.2f}"),
    "outlier_share": ("Outliers", "Share of the bins flagged as outliers", "{:.4f}"),
}


def result_json(view: View) -> Iterator[bytes]:
    result, sample = view.result, view.result.sample
    by_array = {"replicate_quality": figures(dict(zip(sample.arrays, result.quality, strict=True)))}
    chromosomes = {
        each.chromosome.name: {
            "log_evidence": evidence(each.log_evidence, each.is_exact),
            "k_posterior": probabilities(each.k_posterior, each.is_exact),
            "bins": len(each.chromosome),
            "length": each.chromosome.length,
            **each.computation,
            **{
                key: round(each.computation[key], _ERROR_DECIMALS)
                for key in ("largest_cell_mass", "largest_merge_risk")
            },
            **_zones(each.chromosome),
        }
        for each in result.chromosomes
    }
    content = {
        "sample": view.name,
        "options": view.options,
        "input": sample.readings,
        "decisions": {topic: each._asdict() for topic, each in sample.decisions.items()},
        "checksum": sample.checksum(),
        "bin_notes": sample.notes,
        "unobserved_chromosomes": sample.unobserved,
        **stored_form(result.hyperparameters, sample.arrays),
        "baseline": result.baseline,
        "summary": figures(result.summary()),
        "quality": figures(result.mean_quality()),
        **(by_array if len(sample.arrays) > 1 else {}),
        "warnings": result.warnings,
        "log_evidence": evidence(sum(each["log_evidence"] for each in chromosomes.values()), True),
        "chromosomes": chromosomes,
        "corrections": figures({**sample.corrections, **({"sex": sample.sex.describe()} if sample.sex else {})}),
        "wholes": [whole_form(sample.whole)],
        "working_folder": view.working_folder,
        "files": view.files,
    }
    if sample.genome.build is not None:
        content["genome"] = sample.genome.build.name
    if numbered := {number: key for number, key in sample.genome.numbered.items() if key in sample.genome.keys}:
        content["numbered_chromosomes"] = numbered
    if result.hyperparameters.alleles:
        content["allele_hyperparameters"] = result.hyperparameters.alleles
    content |= figures(result.findings.entries)
    if result.relatives is not None:
        content |= {"patient": result.relatives.patient, "related": figures(related_entry(result.relatives))}
    if (trust := result.trust) is not None:
        content["known_breakpoints"] = figures(
            {"listed": trust.listed, "used": trust.used, "trust": trust.share, "unlisted_share": trust.unlisted_share}
        )
    yield document("result", view.options, content)


def _zones(chromosome: Chromosome) -> dict[str, object]:
    """Returns the entry for a chromosome's zones, or none if all of it has two copies at the baseline."""
    if list(chromosome.zones) == [Zone()]:
        return {}
    zones = [
        {"start": int(chromosome.starts[zone.first]), "neutral_level": zone.level, "germline_copies": zone.copies}
        for zone in chromosome.zones
    ]
    return {"zones": zones}


def multiqc_json(view: View) -> Iterator[bytes]:
    row = figures({**view.result.mean_quality(), **view.result.summary(), **view.result.findings.headline})
    label = as_text(re.sub(r'[<>&"]', "_", view.name))  # MultiQC puts it on its page as it is
    keys = ("title", "description", "format")
    content = {
        "id": "bayesseg",
        "section_name": "bayesseg",
        "description": "Bayesian copy-number segmentation.",
        "plot_type": "table",
        "pconfig": {"id": "bayesseg_table", "title": "bayesseg: calls and noise"},
        "headers": {name: dict(zip(keys, texts, strict=True)) for name, texts in _MULTIQC_COLUMNS.items()},
        "data": {label: {name: row[name] for name in _MULTIQC_COLUMNS if name in row}},
    }
    yield (json.dumps(content, indent=2) + "\n").encode()
