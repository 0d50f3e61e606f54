"""From counts to segments: covariates, shallow counts, genomes and sex."""

import numpy as np
import pandas as pd
import pytest
from assays import Assay

import bayesseg
from bayesseg.data._grid import Grid
from bayesseg.prepare._bias import fit_bias
from bayesseg.prepare._weights import fit_variances

ARM, FOCAL = ("chr8", 47_000_000, 10**9, 0.4), ("chr17", 38_000_000, 43_000_000, 2.0)


@pytest.fixture
def assay():
    return Assay()


def altered(found):
    return found.table().query("call != 'neutral'")[["chrom", "call"]].values.tolist()


def test_gc_is_removed_and_gaps_are_masked(assay, segment, save):
    path = save(assay.sample(ARM, wave=0))
    raw, found = (
        segment(path, "--genome", "none"),
        segment(path, "--gc", save(assay.covariates(), "gc.tsv"), "--genome", "none"),
    )
    assert len(altered(raw)) > 15 and altered(found) == [["chr8", "gain"]]
    done = found.json["corrections"]
    assert (
        done["masked"]["in a gap, or without GC"] == assay.is_gap.sum()
        and f"masked {assay.is_gap.sum()} bins" in found.stderr
    )
    assert done["arrays"]["S"]["noise_after"] == pytest.approx(0.11, abs=0.015)
    assert done["arrays"]["S"]["noise_before"] > 0.125 and "raw counts still" not in found.stderr


def test_a_change_that_follows_gc_does_not_bend_the_curve():
    """The GC-rich third of the genome is gained, so a curve through the plain values would take the gain for bias."""
    random, size = np.random.default_rng(0), 6000
    is_gained = np.arange(size) % 1500 >= 1000
    gc = random.normal(0.4, 0.03, size) + 0.1 * is_gained
    values = 0.58 * is_gained - 30 * (gc - 0.45) ** 2 + random.normal(0, 0.1, size)
    grid = Grid(list("1234"), np.arange(5) * 1500, np.arange(size) % 1500, np.arange(size) % 1500 + 1)
    bias = fit_bias(grid, values, np.ones(size), np.ones(size, dtype=bool), {"gc": gc})
    assert [np.mean((values - bias.fitted)[own]) for own in (~is_gained, is_gained)] == pytest.approx(
        [0, 0.58], abs=0.02
    )
    curve = bias.curves[True, "gc"]
    assert np.ptp((curve.log2 + 30 * (curve.knots - 0.45) ** 2)[1:-1]) < 0.05


def test_a_counts_variance_is_its_poisson_part_and_the_overdispersion():
    random, size = np.random.default_rng(0), 4000
    means = np.exp(random.uniform(np.log(20), np.log(2000), size))
    values = np.log2((random.poisson(means * random.gamma(100, 0.01, size)) + 0.5) / means)
    grid, classes = Grid(["1"], np.array([0, size]), np.arange(size), np.arange(size) + 1), np.ones(size, dtype=bool)
    found = fit_variances(fit_bias(grid, values, np.ones(size), classes, {}), classes, [1 / means])
    np.testing.assert_allclose(found, (1 / means + 0.01) / np.log(2) ** 2, rtol=0.15)


def test_covariates_are_joined_by_overlap_from_any_file(assay, segment, save):
    sample, table = save(assay.sample(ARM)), assay.covariates().query("gc > 0")
    expected = segment(sample, "--gc", save(table, "gc.tsv")).contents()
    quarters = [
        table.assign(start=table.start + 250_000, gc=table.gc + 0.01),
        table.assign(end=table.start + 250_000, gc=table.gc - 0.03),
    ]
    blocks = assay.covariates().groupby("chrom").gc
    wig = "".join(
        f"fixedStep chrom={name[3:]} start=1 step=1000000 span=1000000\n" + "".join(f"{each}\n" for each in gc)
        for name, gc in blocks
    )
    for path in (
        save(pd.concat(quarters), "gc.bedgraph", header=False),
        save(wig, "gc.wig"),
        save(table.eval("gc = gc * 100"), "pct.tsv"),
    ):
        assert segment(sample, "--gc", path).contents() == expected
    both = save(pd.read_csv(sample, sep="\t").assign(gc=assay.covariates().gc), "own/S.tsv")
    assert segment(both, "--gc", both).contents() == expected


def test_unmappable_bins_are_masked_and_the_others_corrected(assay, segment, save):
    mappability = np.where(
        assay.random.random(len(assay.bins)) < 0.2, assay.random.uniform(0.1, 1, len(assay.bins)), 1
    ).round(3)
    assay.usual *= mappability
    covariates = save(assay.covariates().assign(map=mappability), "bins.tsv")
    found = segment(save(assay.sample(wave=0)), "--gc", covariates, "--mappability", covariates, "--genome", "none")
    assert found.json["corrections"]["masked"]["unmappable"] == np.count_nonzero((mappability < 0.5) & ~assay.is_gap)
    assert altered(found) == [] and found.json["quality"]["noise_sd"] < 0.125


def test_a_fasta_gives_the_gc_and_the_gaps(refusal, segment, save):
    random = np.random.default_rng(0)
    pieces = [
        "".join(random.choice(list("gCAt"), 200, p=np.repeat([gc, 1 - gc], 2) / 2))
        for gc in random.uniform(0.3, 0.7, 400)
    ]
    pieces[100:110] = ["N" * 200] * 10
    gc = np.array([(piece.count("g") + piece.count("C")) / 200 for piece in pieces])
    bins = pd.DataFrame({"chrom": "1", "start": np.arange(400) * 200}).eval("end = start + 200")
    sample, fasta = (
        save(bins.assign(count=random.poisson(900 * gc))),
        save(">chr1 first\n" + "".join(pieces) + "\n", "genome.fa"),
    )
    found = segment(sample, "--fasta", fasta)
    assert found.contents() == segment(sample, "--gc", save(bins.assign(gc=gc), "gc.tsv")).contents()
    assert found.table().bins.tolist() == [390]
    assert "own genome build" in refusal("segment", sample, "--fasta", save(">1\nACGT\n", "short.fa"), "-o", "out")
    assert "as FASTA" in refusal("segment", sample, "--fasta", save("no genome\n", "bad.fa"), "-o", "out")


def test_a_covariate_that_does_not_fit_gets_one_message(assay, refusal, save):
    sample, table = save(assay.sample()), assay.covariates()
    for bad, message in [
        (table.assign(chrom="NC_0" + table.chrom), "with the same names"),
        (table.rename(columns={"gc": "at"}), "no column 'gc'"),
        (table.assign(gc=4200), "no share or percentage"),
        (table.assign(end=table.start + 10), "no value for most"),
    ]:
        assert message in refusal("segment", sample, "--gc", save(bad, "gc.tsv"), "-o", "out")
    assert "leave out --gc" in refusal("segment", sample, "--gc", "gc.tsv", "--model", "poisson", "-o", "out", status=2)


@pytest.mark.parametrize("reads", [3, 5, 15])
@pytest.mark.parametrize("unit", [1, 0.0302])
def test_shallow_cells_keep_their_levels_and_get_no_false_loss(reads, unit):
    random, copies = np.random.default_rng(reads), np.repeat([2, 1, 2, 3, 2], [1200, 600, 1200, 600, 2400])
    bins = pd.DataFrame({"chrom": np.arange(6000) // 600, "position": np.arange(6000) % 600 + 1})
    found = bayesseg.segment(bins.assign(depth=unit * random.poisson(reads * copies / 2))).segments
    assert found.bins.tolist() == [600] * 10
    np.testing.assert_allclose(found.log2, np.log2(copies[::600] / 2), atol=0.15)


def test_a_genome_masks_the_centromeres_of_counts_and_knows_the_lengths(assay, refusal, segment, save):
    assay.gc[:] = 0.42
    found = segment(save(assay.sample(wave=0)), "--genome", "hg38", "--sex", "female", "--also", "vcf")
    assert altered(found) == [] and found.json["corrections"]["masked"]["in a centromere"] >= assay.is_gap.sum()
    assert "##contig=<ID=chr1,length=248956422>" in found.file(".vcf").read_text()
    assert "give the --genome that" in refusal("segment", "S.tsv", "--genome", "mm10", "-o", "out")


def test_x_and_y_are_called_against_the_sex(segment, save):
    assay = Assay(width=500_000)
    options = "--gc", save(assay.covariates(), "gc.tsv"), "--genome", "hg38"
    male = save(assay.sample(("chrX", 100_000_000, 120_000_000, 1.0), sex="male", wave=0))
    unaware = segment(male, *options, "--sex", "none")
    assert ["chrX", "loss"] in altered(unaware)
    for sex in ("auto", "male"):
        found = segment(male, *options, "--sex", sex, "--also", "vcf")
        x = found.table().query("chrom == 'chrX'")
        assert altered(found) == [["chrX", "gain"]] and x.end.iloc[0] == 2_500_000 and "Warning" not in found.stderr
        assert x.p_gain.round().tolist() == [0, 0, 1, 0] and x.p_loss.max() < 0.3
        assert float(found.file(".vcf").read_text().split(":")[-2]) == pytest.approx(2, abs=0.1)
    assert "looks male, not female" in segment(male, *options, "--sex", "female").stderr
    female = segment(save(assay.sample(wave=0)), *options)
    assert altered(female) == [] and female.json["unobserved_chromosomes"] == ["chrY"]


def test_an_arrays_compressed_male_x_is_neutral_where_the_array_puts_one_copy(assay, segment, save):
    """A third of X is gained. That moves X's median, but not the level of one copy."""
    is_x, is_gained = assay.where("chrX"), assay.where("chrX", 104_000_000)
    values = assay.random.normal(0, 0.05, len(assay.bins)) - 0.5 * (is_x | assay.where("chrY")) + 0.5 * is_gained
    found = segment(save(assay.bins.assign(log2=values)))
    assert altered(found) == [["chrX", "gain"]]
    assert found.json["corrections"]["sex"]["x_neutral"] == pytest.approx(-0.5, abs=0.05)


@pytest.mark.parametrize("means", ["gc", "normal", "panel"])
def test_a_correction_keeps_the_zero_of_log_ratios(means, assay, run, segment, save):
    """Over half of the genome is gained, so its commonest level is not the neutral one."""
    is_gained = assay.bins.chrom.isin([f"chr{number}" for number in range(1, 11)])

    def ratios(name, level=0.0):
        values = level * is_gained + 2 * (assay.gc - 0.42) + assay.random.normal(0, 0.05, len(assay.bins))
        return save(assay.bins.assign(log2=values).query("chrom != 'chrY'"), name)

    options = ["--gc", save(assay.covariates(), "gc.tsv")]
    if means == "normal":
        options = ["--normal", ratios("N.tsv")]
    elif means == "panel":
        run("reference", *(ratios(f"N{number}.tsv") for number in range(4)), "-o", "panel.npz")
        options = ["--reference", "panel.npz"]
    levels = segment(ratios("S.tsv", 0.5), *options).table().set_index("chrom").log2
    assert [levels["chr1"], levels["chr15"]] == pytest.approx([0.5, 0], abs=0.03)


@pytest.mark.parametrize(("chromosomes", "lost", "is_known"), [(2, 1, False), (10, 5, False), (10, 2, True)])
def test_counts_say_when_their_baseline_cannot_be_known(chromosomes, lost, is_known, segment, save):
    bins = pd.DataFrame(
        {"chrom": np.repeat(np.arange(chromosomes) + 1, 41), "position": np.arange(41 * chromosomes) + 1}
    )
    counts = np.random.default_rng(0).poisson(np.where(bins.chrom <= lost, 500, 1000))
    results = segment(save(bins.assign(count=counts)[1:]))
    assert ("its baseline cannot be known" in results.stderr) != is_known


def test_a_corrected_job_on_one_chromosome_agrees_or_refuses(assay, refusal, segment, save):
    table, options = assay.sample(ARM, sex="male"), ("--gc", save(assay.covariates(), "gc.tsv"))
    whole = segment(save(table), *options)
    for name in ("chr8", "chrX"):
        expected = whole.table().query("chrom == @name").reset_index(drop=True)
        pd.testing.assert_frame_equal(segment("S.tsv", *options, "--chrom", name).table(), expected)
    part = save(table.query("chrom == 'chr8'"), "part.tsv")
    assert "need the whole" in refusal("segment", part, *options, "--params", whole.file(".json"), "-o", "out")
