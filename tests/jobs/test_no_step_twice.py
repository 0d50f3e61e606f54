"""A run reads each side file once and tames each series once, and a later run sees a file that has changed."""

from collections import Counter

import numpy as np
import pytest

from bayesseg.models.ratio.robust import _taming
from bayesseg.read import _covariates, _genes, _panel
from bayesseg.read._source import Source


@pytest.fixture
def opened(monkeypatch):
    """Counts how often the readers of genes, panels and covariates open each file."""
    counts = Counter()

    def counted(path, **keywords):
        counts[str(path).rpartition("/")[2]] += 1
        return Source(path, **keywords)

    for module in (_covariates, _genes, _panel):
        monkeypatch.setattr(module, "Source", counted)
    return counts


def test_genes_and_a_panel_are_read_once_for_the_segments_and_the_report(run, segment, sample_data, opened):
    counts = sample_data / "counts"
    run("reference", counts / "normals.tsv.gz", "--scale", "count", "-o", "panel.npz")
    options = "--scale", "count", "--reference", "panel.npz", "--genes", counts / "genes.bed", "--also", "genes"
    results = segment(counts / "tumour.tsv.gz", *options, "--report")
    assert results.file("report.html").stat().st_size
    assert opened == {"panel.npz": 1, "genes.bed": 1}


def test_a_later_run_reads_changed_genes(segment, save, profile):
    for name in ("OLD", "NEW"):
        genes = save(f"chr1\t1100000\t1500000\t{name}\n", "genes.bed")
        assert segment(save(profile), "--genes", genes, "--also", "genes").table(".genes.tsv")["gene"].tolist() == [
            name
        ]


def test_a_chromosome_is_tamed_once(monkeypatch, segment, save, profile):
    tamed, tame = [], _taming._kept_shares
    monkeypatch.setattr(_taming, "_kept_shares", lambda *arguments: tamed.append(1) or tame(*arguments))
    segment(save(profile), "--also", "bins")
    assert len(tamed) == profile["chrom"].nunique()


def test_a_series_is_tamed_anew_under_other_tails(prepared, profile):
    profile.loc[10, "log2"] = 3.0
    series = prepared(profile).chromosomes[0].series[0]
    shares = {"outliers_above": 0.01, "outliers_below": 0.01}
    first, untamed, again = (_taming.tame(series, shares | {"outlier_scale": sd})[1] for sd in (0.1, 1e9, 0.1))
    assert first[10] < 0.1
    assert (untamed == 1).all()
    np.testing.assert_array_equal(again, first)
