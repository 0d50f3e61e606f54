"""The value of every column that is written, against a calculation that shares no code with the package."""

import gzip
import itertools
import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesseg
from bayesseg.prepare._spacing import count_steps

NOISE, SPREAD, RATE, WIDTH, STEP = 0.25, 0.8, 0.15, 60, 100
VALUES = np.array([0.05, -0.12, 0.1, 0.33, 0.95, 1.1, 0.85, 0.5, 0.08, -0.3, -0.45, -0.2])
WEIGHTS = np.array([1, 2, 1, 0.5, 1, 1, 2, 1, 1, 3, 1, 1])
MODEL = "--model", "gauss", "--prior", "geometric", "--set", f"mu0=0,level_sd={SPREAD},noise_sd={NOISE},rate={RATE}"


def level(first, stop):
    precision = WEIGHTS[first:stop].sum() / NOISE**2 + SPREAD**-2
    return stats.norm(WEIGHTS[first:stop] @ VALUES[first:stop] / NOISE**2 / precision, precision**-0.5)


@pytest.fixture(scope="module")
def truth():
    """Every segmentation's bounds and probability; and the evidence."""
    size, evidence = len(VALUES), {}
    for first, stop in itertools.combinations(range(size + 1), 2):
        covariance = np.diag(NOISE**2 / WEIGHTS[first:stop]) + SPREAD**2
        evidence[first, stop] = stats.multivariate_normal(cov=covariance).pdf(VALUES[first:stop])
    joint = {}
    for cuts in itertools.product([0, 1], repeat=size - 1):
        bounds = (0, *(np.flatnonzero(cuts) + 1).tolist(), size)
        prior = RATE ** sum(cuts) * (1 - RATE) ** (size - 1 - sum(cuts))
        joint[bounds] = prior * math.prod(evidence[pair] for pair in itertools.pairwise(bounds))
    total = sum(joint.values())
    return {bounds: each / total for bounds, each in joint.items()}, total


def by_bin(posterior, figure):
    mass, result = {}, np.zeros(len(VALUES))
    for bounds, probability in posterior.items():
        for pair in itertools.pairwise(bounds):
            mass[pair] = mass.get(pair, 0) + probability
    for (first, stop), probability in mass.items():
        result[first:stop] += probability * figure(level(first, stop))
    return result


@pytest.fixture
def found(segment, save):
    starts = 1000 + STEP * np.arange(len(VALUES))
    table = pd.DataFrame({"chrom": "c", "start": starts, "end": starts + WIDTH, "log2": VALUES, "weight": WEIGHTS})
    return segment(save(table), *MODEL, "--also", "vcf,cns,bins,calls,multiqc", "--draws", 3000)


def offsets(table):
    return list(zip((table.start - 1000) // STEP, (table.end - 1000 - WIDTH) // STEP + 1, strict=True))


def vcf_records(path):
    for line in path.read_text().splitlines():
        if not line.startswith("#"):
            cells = line.split("\t")
            fields = dict(re.findall(r"(\w+)=([^;]+)", cells[7]))
            sample = dict(zip(cells[8].split(":"), cells[9].split(":"), strict=True))
            yield {"POS": int(cells[1]), "ALT": cells[4], "QUAL": int(cells[5]), **fields, **sample}


def test_segments_in_each_of_their_files(found, truth):
    table, cns, bed, seg = found.table(), found.table(".cns"), found.table(".segments.bed"), found.table(".seg")
    assert offsets(table) == [(0, 4), (4, 8), (8, 12)] and table.bins.tolist() == [4, 4, 4]
    assert table.call.tolist() == table.state.tolist() == ["neutral", "gain", "loss"]
    levels = [level(*pair) for pair in offsets(table)]
    expected = [[each.mean(), *each.interval(0.95)] for each in levels]
    np.testing.assert_allclose(table[["log2", "log2_low", "log2_high"]], expected, atol=6e-5)
    np.testing.assert_allclose(cns[["log2", "ci_lo", "ci_hi"]], expected, atol=6e-5)
    assert offsets(cns) == offsets(table) and cns[["probes", "weight"]].values.tolist() == [[4, 4.5], [4, 5], [4, 6]]
    assert seg["seg.mean"].tolist() == table.log2.tolist() and seg["num.mark"].tolist() == [4, 4, 4]
    gain, loss = by_bin(truth[0], lambda each: each.sf(0.2)), by_bin(truth[0], lambda each: each.cdf(-0.2))
    p_gain, p_loss = gain.reshape(3, 4).mean(axis=1), loss.reshape(3, 4).mean(axis=1)
    np.testing.assert_allclose(table[["p_gain", "p_loss"]].T, [p_gain, p_loss], atol=2e-3)
    np.testing.assert_allclose(bed[4] / 1000, [1 - p_gain[0] - p_loss[0], p_gain[1], p_loss[2]], atol=3e-3)
    assert (
        bed[8].tolist() == ["128,128,128", "213,94,0", "0,114,178"] and (bed[[6, 7]].values == bed[[1, 2]].values).all()
    )
    np.testing.assert_allclose(
        [found.table(f".{call}.bedgraph")[3] for call in ("gain", "loss")], [gain, loss], atol=2e-3
    )


def test_bins_and_the_json(found, truth):
    posterior, evidence = truth
    bins, mean = found.table(".bins.tsv"), by_bin(posterior, lambda each: each.mean())
    sd = np.sqrt(by_bin(posterior, lambda each: each.moment(2)) - mean**2)
    boundary = [sum(p for bounds, p in posterior.items() if at in bounds) for at in range(1, 12)]
    residual = (VALUES - mean) * np.sqrt(WEIGHTS) / NOISE
    expected = [VALUES, mean, sd, [*boundary, 0], residual, np.zeros(12)]
    np.testing.assert_allclose(bins[["log2", "mean", "sd", "breakprob", "residual", "outlier"]].T, expected, atol=6e-5)
    counts = pd.Series(posterior.values()).groupby([str(len(bounds) - 1) for bounds in posterior]).sum()
    summary = json.loads((found.folder / "S.json").read_text())
    assert summary["log_evidence"] == pytest.approx(math.log(evidence), abs=1e-9)
    listed = summary["chromosomes"]["c"]["k_posterior"]
    assert {count: listed.get(count, 0) for count in counts.index} == pytest.approx(counts.to_dict(), abs=1e-9)
    counted = {"bins": 12, "segments": 3, "breakpoints": 2, "gains": 1, "losses": 1, "altered_share": 0.6667}
    assert summary["summary"].items() >= counted.items()
    quality = {
        "noise_sd": np.median(np.abs(np.diff(VALUES))) * 1.4826 / math.sqrt(2),
        "outlier_share": 0,
        "residual_sd": math.sqrt(np.mean(residual**2)),
        "residual_autocorrelation": residual[1:] @ residual[:-1] / (residual @ residual),
        "relative_log_likelihood": (12 - residual @ residual) / 2 / math.sqrt(6),
    }
    assert summary["quality"] == pytest.approx(quality, rel=1e-3)
    row = json.loads(found.file("_mqc.json").read_text())["data"]["S"]
    assert row.items() <= (summary["summary"] | summary["quality"]).items() and len(row) == 7


def test_breakpoints_and_the_vcf(found, truth):
    table, bed = found.table(), found.table(".breakpoints.bed")
    assert bed[6].tolist() == [1380, 1780] and (bed[7] == bed[6] + 1).all()
    assert bed[3].tolist() == [f"shift:{shift:+.2f}" for shift in np.diff(table.log2)]
    for low, high, score in bed[[1, 2, 4]].values:
        inside = [at for at in range(1, 12) if low <= 1000 + STEP * at < high]
        assert (low, high) == (1000 + STEP * (inside[0] - 1) + WIDTH, 1001 + STEP * inside[-1]) and len(inside) > 1
        exists = sum(p for bounds, p in truth[0].items() if set(bounds) & set(inside))
        assert 0.95 * score / 1000 - 0.01 < exists <= score / 1000 + 0.001
    gain, loss = vcf_records(found.file(".vcf"))
    for record, row, kind in ((gain, table.iloc[1], "DUP"), (loss, table.iloc[2], "DEL")):
        assert (record["POS"], record["END"], record["SVLEN"]) == (row.start, str(row.end), str(row.end - row.start))
        assert (record["ALT"], record["SVTYPE"], record["BINS"], record["GT"]) == (f"<{kind}>", kind, "4", "./.")
        assert (float(record["CN"]), float(record["LOG2"])) == (round(2 * 2**row.log2, 2), row.log2)
        assert record["QUAL"] == round(-10 * math.log10(1 - max(row.p_gain, row.p_loss)))
    assert gain["CIPOS"] == f"{bed[1][0] - 1400},{bed[2][0] - 1 - 1400}"
    assert gain["CIEND"] == f"{bed[1][1] - 1760},{bed[2][1] - 1 - 1760}" != "0,0"
    assert (loss["CIPOS"], loss["CIEND"]) == (f"{bed[1][1] - 1800},{bed[2][1] - 1 - 1800}", "0,0")


def test_draws(found, truth):
    draws = found.table(".draws.tsv").assign(pair=offsets)
    assert draws.draw.is_monotonic_increasing and draws.draw.unique().tolist() == list(range(1, 3001))
    for pair, rows in draws.groupby("pair"):
        assert set(rows.bins) == {pair[1] - pair[0]}
        assert rows.log2.tolist() == pytest.approx([level(*pair).mean()] * len(rows), abs=6e-5)
        expected = sum(p for bounds, p in truth[0].items() if pair in itertools.pairwise(bounds))
        assert len(rows) / 3000 == pytest.approx(expected, abs=0.03)


def test_both_intervals_cover_95_percent():
    random, size, count = np.random.default_rng(0), 160, 300
    places, levels = random.integers(50, 110, count), random.normal(0, 0.3, count)
    values = levels[:, None] + 0.25 * (np.arange(size) >= places[:, None]) + random.normal(0, 0.2, (count, size))
    frame = pd.DataFrame({"chrom": np.repeat(range(count), size), "position": np.tile(range(1, size + 1), count)})
    found = bayesseg.segment(frame.assign(log2=values.ravel()), model="gauss", prior="geometric")
    single = found.breakpoints.groupby("chrom").filter(lambda rows: len(rows) == 1)
    true = places[single.chrom.astype(int)]
    assert len(single) > 250 and 0.92 < ((single.start <= true) & (true < single.end)).mean() < 0.985
    firsts = found.segments.groupby("chrom").head(1).query("bins > 30")
    true = levels[firsts.chrom.astype(int)]
    assert 0.92 < ((firsts.log2_low <= true) & (true <= firsts.log2_high)).mean() < 0.98


@pytest.mark.parametrize(("noise", "expected"), [(0.02, 0.01), (0.1, 0.05), (0.5, 0.12)])
def test_the_default_least_shift_follows_the_noise(noise, expected, run, segment):
    run("simulate", "-o", "S.tsv", "--noise-sd", noise)
    summary = segment("S.tsv").json
    waves = 1.5 * summary["quality"]["wave_sd"]
    assert summary["options"]["min_shift"] == pytest.approx(min(expected + waves, 0.12), rel=0.05)


def test_copies_follow_the_baseline(segment, cases, save, profile):
    found = segment(cases / "offcentre.bed", "--baseline", "median", "--also", "vcf")
    for record in vcf_records(found.file(".vcf")):
        assert float(record["CN"]) == pytest.approx(2 * 2 ** (float(record["LOG2"]) - 0.8), abs=0.03)
        assert (float(record["CN"]) < 2) == (record["ALT"] == "<DEL>")
    for offset, copies in ((1, 1), (-1, 0.5)):  # a female against a male reference; a male against a female one
        shifted = save(profile[60:].assign(log2=profile.log2 + offset))
        (record,) = vcf_records(segment(shifted, "--chrom-baseline", f"2={offset}", "--also", "vcf").file(".vcf"))
        assert float(record["CN"]) == pytest.approx(copies, abs=0.05)


def test_counts_reach_the_vcf_and_the_cns_as_ratios(segment, save, profile):
    counts = np.random.default_rng(0).poisson(np.repeat([100, 150, 100, 100, 50], [20, 20, 20, 30, 30]))
    path = save(profile.drop(columns="log2").assign(count=counts))
    found = segment(path, "--model", "poisson", "--set", "mean_count=100", "--also", "vcf,cns")
    assert [float(each["CN"]) for each in vcf_records(found.file(".vcf"))] == pytest.approx([3, 1], abs=0.1)
    rates = found.table()[["log2", "log2_low", "log2_high"]]
    np.testing.assert_allclose(found.table(".cns")[["log2", "ci_lo", "ci_hi"]], np.log2(rates / 100), atol=1e-4)


def test_the_json_holds_no_digit_that_a_compiler_could_change(run, segment):
    run("simulate", "-o", "S.tsv", "--bins", 900, "--chromosomes", 2)
    numbers = re.findall(r"\d+\.\d+", segment("S.tsv").file(".json").read_text())
    assert len(numbers) > 30 and max(len(each.replace(".", "").strip("0")) for each in numbers) <= 9


def test_each_replicate_has_its_own_columns_and_quality(segment, save, profile):
    second = (profile.log2 + np.random.default_rng(1).normal(0, 0.2, 120)).round(3).where(profile.index < 90)
    found = segment(save(profile.rename(columns={"log2": "a"}).assign(b=second)), "--replicates", "--also", "bins")
    bins, quality = found.table(".bins.tsv"), found.json["replicate_quality"]
    assert " ".join(bins.columns[7:]) == "log2.a log2.b residual.a residual.b outlier.a outlier.b"
    np.testing.assert_allclose(bins[["log2.a", "log2.b"]].T, [profile.log2, second])
    np.testing.assert_allclose(bins.log2, bins[["log2.a", "log2.b"]].mean(axis=1), atol=1e-4)
    assert [quality[name]["noise_sd"] for name in "ab"] == pytest.approx([0.08, 0.215], rel=0.25)
    assert found.file(".segments.tsv").read_text().splitlines()[-1].split("\t")[11] == "NA"


def test_the_inputs_genes_reach_the_cns_and_the_vcf(segment, save, profile):
    found = segment(save(profile.assign(gene=np.repeat(["-", "A", "B", "-"], [25, 5, 5, 85]))), "--also", "cns,vcf")
    assert found.table(".cns").gene.tolist() == ["-", "A,B", "-", "-", "-"]
    gain, loss = (line.split("\t")[7] for line in found.file(".vcf").read_text().splitlines()[-2:])
    assert gain.endswith(";BINS=20;GENES=A,B") and "GENES" not in loss


def test_tracks_have_their_titles_and_no_negative_zero(segment, save, profile):
    found = segment(save(profile.assign(log2=profile.log2 * 1e-6 - 1e-5)), "--track-line", "--also", "calls")
    heads = [found.file(suffix).read_text().splitlines()[0] for suffix in (".segments.bed", ".gain.bedgraph")]
    assert heads == ['track itemRgb=On name="S segments"', 'track type=bedGraph name="S gain"']
    assert "neutral:+0.00" in found.file(".segments.bed").read_text()
    assert "-0.0000" not in found.file(".segments.tsv").read_text()


@pytest.mark.parametrize(
    ("starts", "width", "steps"),
    [
        ([0, 10, 40, 70, 100, 200], 10, [1, 3, 3, 3, 10]),  # tiles, most of them missing
        ([0, 10, 41, 72, 103, 196], 10, [1, 1, 1, 1, 3]),  # probes
        ([0, 30, 60, 90, 180], 10, [1, 1, 1, 3]),  # no two abut
        ([0, 1, 4, 7, 10, 19], 1, [1, 1, 1, 1, 3]),  # positions
    ],
)
def test_a_gap_holds_as_many_positions_as_usual_spacings(starts, width, steps):
    assert count_steps(np.array(starts), np.array(starts) + width, ignore_gaps=False).tolist() == steps


def test_bins_with_one_start_give_the_same_files_in_any_order(segment, save, profile):
    table = pd.concat([profile, profile.assign(log2=profile.log2[::-1].to_numpy() / 5 + profile.log2)[10:50]])
    first, second = (segment(save(each), "--also", "bins").contents() for each in (table, table[::-1]))
    assert first == second


def test_a_last_bin_is_clipped_to_its_chromosome_and_one_past_it_refused(refusal, segment, save, profile):
    found = segment(save(profile), "--chrom-sizes", save("chr1\t2950001\nchr2\t3000000\n", "sizes"))
    assert found.table().end[2] == 2_950_001 and found.json["bin_notes"]["clipped"] == 1
    assert "2950000" in refusal(
        "segment", "S.tsv", "--chrom-sizes", save("chr1\t2950000\nchr2\t3000000\n", "sizes"), "-o", "x"
    )


def test_simulate_writes_a_bed_without_a_header_and_the_same_gzip_each_time(run, tmp_path):
    for name in ("a.bed", "b.tsv.gz"):
        run("simulate", "-o", name, "--bins", 50, "--chromosomes", 1, "--breakpoints", 1)
    packed = (tmp_path / "b.tsv.gz").read_bytes()
    assert gzip.decompress(packed) == b"chrom\tstart\tend\tlog2\n" + (tmp_path / "a.bed").read_bytes()
    assert packed[4:8] == bytes(4)  # its time


@pytest.mark.parametrize("estimate", ["map", "marginal", "sequential"])
def test_a_forced_boundary_is_reported_once_by_every_estimate(estimate, segment, save, profile):
    found = segment(save(profile), "--split", save("chr1\t500000\t500001\n", "split.bed"), "--estimate", estimate)
    assert found.table().bins.tolist() == [10, 10, 20, 20, 30, 30]
    assert [name.split(":")[0] for name in found.table(".breakpoints.bed")[3]] == ["split", "shift", "shift", "shift"]


def test_the_relative_log_likelihood_is_that_of_the_residuals(segment, save, profile):
    found = segment(save(profile), "--model", "gauss", "--set", "noise_sd=0.1", "--also", "bins")
    bins = found.table(".bins.tsv")
    squares = np.sum(((bins.log2 - bins["mean"]) / 0.1) ** 2)
    assert found.json["quality"]["relative_log_likelihood"] == pytest.approx((120 - squares) / 2 / 60**0.5, abs=0.01)
