"""The alleles' evidence, their readers, and segmentation on both channels."""

import math

import numpy as np
import pandas as pd
import pytest
from oracles import enumerate_posterior, normal_segment
from scipy import integrate, stats

from bayesseg.data._alleles import Alleles, AlleleSeries
from bayesseg.data._measurements import Series
from bayesseg.engine._layout import Layout
from bayesseg.engine._methods import SITE_METHODS, infer
from bayesseg.engine._registry import PRIORS
from bayesseg.models.allelic import _noise
from bayesseg.models.allelic._channels import WithAlleles
from bayesseg.models.allelic._evidence import AlleleModel
from bayesseg.models.allelic._likelihood import Kinds, log_likelihoods
from bayesseg.models.ratio._normal import Normal

SHARED = {"bias": -0.1, "het_share": 0.9, "b_share": 0.4, "run_length": 5.0, "hom_reach": 0.0}
ARRAY = SHARED | {"baf_sd": 0.05, "noise_sd": 0.05, "wide_share": 0.1, "lean": 0.02}
ARRAY |= {"hom_sd": 0.02, "hom_shift": 0.01, "hom_wide_share": 0.1}
READS = SHARED | {"overdispersion": 0.004, "noise_sd": 0.07}


def draw(size, shift, random, depth=None, sd=0.05):
    shares = 0.5 + shift * random.choice([-1, 1], size)
    if depth is None:
        return Alleles(np.clip(random.normal(shares, sd), 0, 1))
    depths = random.poisson(depth, size)
    return Alleles(random.binomial(depths, shares) / depths, depths.astype(float))


def log_likelihood(alleles, shift):
    """As the model's docstring states it, with SciPy's distributions."""

    def on_array(mean, sd):
        steps = np.rint(alleles.baf * 200)
        edges = np.where(steps == 0, -np.inf, (steps - 0.5) / 200), np.where(steps == 200, np.inf, (steps + 0.5) / 200)
        low, high = (
            0.9 * stats.norm.cdf(each, mean, sd) + 0.1 * stats.norm.cdf(each, mean, 2.2 * sd) for each in edges
        )
        return high - low

    def of_reads(share):
        mean, size = 0.003 + 0.994 * share, 1 / 0.004 - 1
        return stats.betabinom.pmf(np.rint(alleles.baf * alleles.depth), alleles.depth, size * mean, size * (1 - mean))

    shares = [each * math.exp(-0.1) / (each * math.exp(-0.1) + 1 - each) for each in (0.5 + shift, 0.5 - shift)]
    if alleles.depth is None:
        het, hom = (
            [on_array(each + 0.02 * shift, 0.05) for each in shares],
            [on_array(each, 0.02) for each in (0.01, 0.99)],
        )
    else:
        het, hom = list(map(of_reads, shares)), [of_reads(0), of_reads(1)]
    usual = 0.9 * np.mean(het, axis=0) + 0.1 * (0.6 * hom[0] + 0.4 * hom[1])
    return np.log(0.995 * usual + 0.005 / (201 if alleles.depth is None else alleles.depth + 1)).sum()


def by_integration(alleles, near=0.2):
    top, peak = log_likelihood(alleles, near), math.asin(2 * near)
    points = [each for each in peak + np.array([-0.05, -0.01, 0, 0.01, 0.05]) if 0 < each < math.pi / 2]
    area = integrate.quad(
        lambda t: math.exp(log_likelihood(alleles, math.sin(t) / 2) - top), 0, math.pi / 2, points=points, epsrel=1e-4
    )[0]
    return top + math.log(0.4 * math.exp(log_likelihood(alleles, 0) - top) + 0.6 * area / (math.pi / 2))


def model_of(alleles, bins):
    return AlleleModel(AlleleSeries(bins, bins, alleles), int(bins[-1]) + 1, ARRAY if alleles.depth is None else READS)


@pytest.mark.parametrize("depth", [None, 60])
@pytest.mark.parametrize("shift", [0, 0.04, 0.167, 0.5])
@pytest.mark.parametrize(("size", "tolerance"), [(1, 0.005), (30, 0.02), (500, 0.25)])
def test_the_evidence_matches_numerical_integration(size, tolerance, shift, depth):
    alleles, found = draw(size, shift, np.random.default_rng(size), depth), np.zeros(1)
    model_of(alleles, np.arange(size)).add_to(found, np.array([0]), np.array([size]))
    assert found[0] == pytest.approx(by_integration(alleles, shift), abs=tolerance)


def test_the_joint_posterior_equals_enumeration():
    random, hyper = np.random.default_rng(0), {"mu0": 0.0, "k0": 0.5, "nu0": 4.0, "sigma0_sq": 0.05}
    values, bins = random.normal(0, 0.2, 5), np.array([0, 0, 1, 1, 3, 3, 4, 4])
    alleles = Alleles(np.array([0.52, 0.45, 0.55, 0.66, 0.22, 0.8, 0.71, 0.27]))

    def segment(first, stop):
        evidence, *level = normal_segment(values[first:stop].tolist(), [1] * (stop - first), **hyper)
        own = alleles.take((bins >= first) & (bins < stop))
        return evidence + (by_integration(own) if len(own.baf) else 0), *level

    known = {(first, stop): segment(first, stop) for stop in range(6) for first in range(stop)}
    steps = np.ones(4, dtype=np.int64)
    expected = enumerate_posterior(lambda *pair: known.get(pair) or segment(*pair), steps)
    model = WithAlleles([Normal(Series(values, np.ones(5), steps), hyper)], model_of(alleles, bins))
    found = infer(model, PRIORS["uniform"](Layout.from_steps(steps), None, {}), "exact")
    assert found.log_evidence == pytest.approx(expected.log_evidence, abs=0.005)
    np.testing.assert_allclose(found.boundary_probability(), expected.boundary, atol=0.002)


def in_a_row(alleles, spacing=1000):
    places = np.arange(len(alleles.baf))
    return AlleleSeries(places * spacing, places, alleles)


@pytest.mark.parametrize("are_heterozygous", [True, False])
def test_the_noise_and_the_reference_bias_are_learned(are_heterozygous):
    random = np.random.default_rng(0)
    shares = 0.5 + np.repeat([0, 0.15, 0, 0.3], 1500) * random.choice([-1, 1], 6000)
    shares = shares * 0.85 / (shares * 0.85 + 1 - shares)
    shares = np.where(are_heterozygous | (random.random(6000) < 0.4), shares, random.choice([0.002, 0.998], 6000))
    on_array = _noise.estimate([in_a_row(Alleles(np.clip(random.normal(shares, 0.04), 0, 1)))], are_heterozygous)
    counts = random.binomial(80, random.beta(99 * shares, 99 * (1 - shares)))
    of_reads = _noise.estimate([in_a_row(Alleles(counts / 80, np.full(6000, 80.0)))], are_heterozygous)
    assert (on_array["baf_sd"], of_reads["overdispersion"]) == pytest.approx((0.04, 0.01), rel=0.25)
    assert [on_array["bias"], of_reads["bias"]] == pytest.approx([math.log(0.85)] * 2, abs=0.03)


@pytest.fixture
def snps():
    """One chromosome of 900 SNPs, whose middle third has lost its heterozygosity at no change of the level."""
    random, positions = np.random.default_rng(1), 1 + 10_000 * np.arange(900)
    germline = random.choice([0, 0.5, 0.5, 1], 900)
    shares = np.where(germline == 0.5, 0.5 + np.repeat([0, 0.3, 0], 300) * random.choice([-1, 1], 900), germline)
    table = pd.DataFrame({"chrom": "1", "position": positions, "log2": random.normal(0, 0.15, 900).round(3)})
    alt, normal_alt = random.binomial(80, shares), random.binomial(80, germline)
    table = table.assign(ref=80 - alt, alt=alt, normal_ref=80 - normal_alt, normal_alt=normal_alt, baf=alt / 80)
    return table.assign(genotype=np.array(["AA", "AB", "BB"])[(2 * germline).astype(int)])


def check_loh(found):
    table = found.table()
    assert table.bins.tolist() == pytest.approx([300, 300, 300], abs=8) and set(table.call) == {"neutral"}
    assert table.baf.tolist() == pytest.approx([0.5, 0.8, 0.5], abs=0.02) and table.p_imbalance.round().tolist() == [
        0,
        1,
        0,
    ]
    return table


@pytest.mark.parametrize(
    ("prior", "method"), [*((each, "auto") for each in PRIORS), *(("mixed", each) for each in SITE_METHODS)]
)
def test_a_copy_neutral_change_is_found_with_every_prior_and_method(prior, method, snps, segment, save):
    path, grid = save(snps[["chrom", "position", "log2", "baf", "genotype"]]), ["--grid", 5] if method == "grid" else []
    table = check_loh(segment(path, "--alleles", "--prior", prior, "--method", method, *grid))
    assert table.snps.sum() == (snps.genotype == "AB").sum()


def vcf(snps, names=("T", "N"), header="", key="AD"):
    rows = (
        f"1\t{row.position}\t.\tA\tC\t.\tREJECT\t.\tGT:{key}\t0/1:{row.ref},{row.alt}\t0/1:{row.normal_ref},{row.normal_alt}\n"
        for row in snps.itertuples()
    )
    columns = "\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *names])
    return f"##fileformat=VCFv4.2\n{header}{columns}\n1\t5\t.\tAT\tA\t.\t.\t.\tGT\t0/1\t0/1\n" + "".join(rows)


def test_every_format_of_alleles(snps, segment, save):
    place, ratios = snps[["chrom", "position"]], save(snps[["chrom", "position", "log2"]])
    assert len(segment(ratios).table()) == 1
    illumina = pd.DataFrame({"SNP Name": snps.index, "Sample ID": "A", "Chr": 1, "Position": snps.position})
    illumina = illumina.assign(**{"B Allele Freq": snps.baf, "Log R Ratio": snps.log2})
    penncnv = pd.DataFrame({"Name": snps.index, "Chr": 1, "Position": snps.position, "A.GType": "AA"})
    penncnv = penncnv.assign(**{"A.Log R Ratio": snps.log2, "A.B Allele Freq": snps.baf})
    counts = snps[["normal_ref", "normal_alt", "ref", "alt"]].set_axis(["File1R", "File1A", "File2R", "File2A"], axis=1)
    counts = counts.assign(File1R=counts.File1R + snps.index % 3)
    seqz = place.assign(**{"depth.normal": 80, "depth.tumor": 80 + snps.index % 5, "depth.ratio": 1.0})
    seqz = seqz.assign(Af=0, Bf=np.minimum(snps.baf, 1 - snps.baf), **{"good.reads": 80})
    seqz["zygosity.normal"] = np.where(snps.genotype == "AB", "het", "hom")

    def gatk(name, ref, alt):
        table = pd.DataFrame(
            {"CONTIG": 1, "POSITION": snps.position, "REF_COUNT": ref, "ALT_COUNT": alt, "REF_NUCLEOTIDE": "N"}
        )
        return save(f"@HD\tVN:1.5\n@RG\tID:x\tSM:{name}\n" + table.to_csv(sep="\t", index=False), f"{name}.tsv")

    def ascat(name, **columns):
        return save(place.rename(columns={"chrom": "Chromosome"}).assign(**columns), name, index=True)

    normal_baf, unrelated = snps.normal_alt / 80, snps.baf[::-1].to_numpy()
    for arguments, has_genotypes in [
        ([save(snps.drop(columns=["baf", "genotype"]), "counts.tsv"), "--alleles"], True),
        (["counts.tsv", "--tumour-only"], False),
        ([save(illumina, "illumina.txt"), "--alleles"], False),
        ([save(penncnv, "penncnv.txt"), "--alleles"], False),
        ([save(place.rename(columns={"chrom": "Chromosome"}).join(counts), "facets.csv", sep=","), "--alleles"], True),
        ([save(seqz.rename(columns={"chrom": "chromosome"}), "S.seqz"), "--alleles"], True),
        (
            [
                ratios,
                "--allele-file",
                gatk("T", snps.ref, snps.alt),
                "--normal-alleles",
                gatk("N", snps.normal_ref, snps.normal_alt),
            ],
            True,
        ),
        (
            [
                ratios,
                "--allele-file",
                ascat("baf.txt", R=unrelated, S=snps.baf),
                "--normal-alleles",
                ascat("n.txt", N1=0, N2=normal_baf),
            ],
            True,
        ),
        ([ratios, "--allele-file", save(vcf(snps, header="##PEDIGREE=<Derived=T,Original=N>\n"), "a.vcf")], True),
        ([ratios, "--allele-file", save(vcf(snps, ("TUMOR", "NORMAL")), "b.vcf")], True),
        ([ratios, "--allele-file", save(vcf(snps), "c.vcf"), "--normal-sample", "N"], True),
        ([ratios, "--allele-file", "c.vcf", "--allele-sample", "T", "--normal-alleles", "c.vcf"], True),
        ([ratios, "--allele-file", "c.vcf", "--name", "T"], False),
    ]:
        found = segment(*arguments)
        check_loh(found)
        assert found.json["corrections"]["alleles"]["genotypes"] == has_genotypes, arguments
        assert [each for each in found.json["warnings"] if "divided by their median" not in each] == [], arguments


def test_snps_on_their_own_grid_join_the_nearest_bin(snps, segment, save):
    starts = np.arange(90) * 100_000
    bins = pd.DataFrame({"chrom": "chr1", "start": starts, "end": starts + 100_000, "log2": snps.log2[:90]})
    found = segment(
        save(bins[:80]), "--allele-file", save(snps.drop(columns=["log2", "baf"]), "snps.tsv"), "--also", "bins"
    )
    assert found.table().bins.tolist() == [30, 30, 20]
    assert found.table().snps.sum() == len(found.table(".snps.tsv")) == (snps.genotype[:801] == "AB").sum()


def test_wrong_genotypes_outliers_and_inherited_homozygosity_make_no_segment(snps, segment, save):
    random, table = np.random.default_rng(0), snps[["chrom", "position", "log2", "baf", "genotype"]].copy()
    table.loc[random.choice(900, 12), "genotype"], table.loc[random.choice(900, 8), "baf"] = "AB", random.random(8)
    check_loh(segment(save(table), "--alleles"))
    is_het = np.concatenate(
        [np.append(np.zeros(int(run), dtype=bool), True) for run in np.minimum(random.pareto(1.3, 900), 45)]
    )
    baf = np.clip(np.where(is_het, 0.5, random.integers(0, 2, len(is_het))) + random.normal(0, 0.02, len(is_het)), 0, 1)
    normal = pd.DataFrame(
        {"chrom": 1, "position": 1 + np.arange(len(baf)), "log2": random.normal(0, 0.2, len(baf)), "baf": baf}
    )
    assert len(segment(save(normal), "--alleles").table()) == 1


def test_bad_alleles_get_one_message(snps, refusal, segment, save):
    plain, ratios = (
        snps[["chrom", "position", "log2", "baf", "genotype"]],
        save(snps[["chrom", "position", "log2"]], "R.tsv"),
    )
    for arguments, message in [
        ([save(plain.assign(baf=100 * plain.baf), "a.tsv"), "--alleles"], "no B-allele frequency"),
        ([save(plain.assign(genotype="AA"), "b.tsv"), "--alleles"], "no heterozygous SNPs"),
        ([save(plain.assign(baf=plain.baf.round()), "c.tsv"), "--tumour-only"], "no heterozygous SNPs"),
        ([save(plain.assign(genotype="maybe"), "d.tsv"), "--alleles"], "line 2: 'maybe'"),
        ([save(snps.assign(ref=-1), "e.tsv"), "--alleles"], "no count of reads"),
        ([ratios, "--alleles"], "give --allele-file"),
        ([ratios, "--allele-file", ratios], "no BAF or allele counts"),
        ([ratios, "--allele-file", save(plain.assign(chrom="NC_1"), "f.tsv")], "same chromosome names"),
        ([ratios, "--allele-file", save(vcf(snps, key="XX"), "a.vcf"), "--allele-sample", "T"], "(AD)"),
        ([ratios, "--allele-file", save(vcf(snps), "b.vcf")], "samples T, N; say which is meant with --allele-sample"),
        ([ratios, "--allele-file", save(vcf(snps) + "1\tfar\t.\tA\tC\n", "c.vcf"), "--allele-sample", "T"], "line 904"),
        (["b.vcf"], "give it with --allele-file"),
    ]:
        assert message in refusal("segment", *arguments, "-o", "out")
    assert "just outside 0 to 1" in segment(save(plain.assign(baf=plain.baf * 1.04 - 0.02)), "--alleles").stderr
    stranger = plain.assign(genotype=plain.genotype[::-1].to_numpy())
    assert "another person's" in refusal("segment", save(stranger), "--alleles", "-o", "out")


def test_after_a_homozygous_run_a_heterozygous_snp_is_less_expected():
    """Four homozygous SNPs divide the share of heterozygous ones by 1 + 4 / run_length."""
    hyper = ARRAY | {"hom_reach": 0.1}
    kinds = Kinds.of(Alleles(np.array([0.5, 0.0, 1.0, 0.0, 1.0, 0.5])), hyper["hom_reach"])
    first, *_, last = log_likelihoods(kinds, hyper, np.zeros(1))[kinds.codes, 0]
    assert first - last == pytest.approx(math.log(1 + 4 / hyper["run_length"]), abs=0.002)


def test_the_length_of_homozygous_runs_is_learned(segment, save):
    random = np.random.default_rng(0)
    is_het = np.concatenate([[False] * int(run) + [True] for run in np.minimum(random.pareto(1.3, 900), 45)])
    learned = []
    for each in (is_het, random.permutation(is_het)):
        baf = np.clip(random.normal(np.where(each, 0.5, random.integers(0, 2, len(each))), 0.02), 0, 1)
        table = pd.DataFrame({"chrom": 1, "position": 1 + np.arange(len(baf)), "log2": random.normal(0, 0.2, len(baf))})
        learned.append(segment(save(table.assign(baf=baf)), "--alleles").json["allele_hyperparameters"]["run_length"])
    assert learned[0] < 10 < 50 < learned[1]
