"""A sample is the same sample however it arrives: in one file or many, as a DataFrame, or in split jobs."""

import numpy as np
import pandas as pd
import pytest

import bayesseg

FROM_LOG2 = {
    "log2": lambda log2: log2,
    "log10": lambda log2: log2 * np.log10(2),
    "ln": lambda log2: log2 * np.log(2),
    "ratio": np.exp2,
    "copies": lambda log2: 2 * np.exp2(log2),
    "count": lambda log2: np.rint(500 * np.exp2(log2)),
}


def genome(seed, scale="log2"):
    """Four chromosomes and a male X, with a trisomy of 21, one event at random, and a few missing bins."""
    random, sizes = np.random.default_rng(seed), {"1": 450, "2": 120, "3": 90, "21": 50, "X": 60}
    table = pd.concat([pd.DataFrame({"chrom": name, "start": np.arange(size) * 1000}) for name, size in sizes.items()])
    log2 = table.chrom.map({"21": 0.585, "X": -1.0}).fillna(0).to_numpy() + random.normal(0, 0.1, len(table))
    first = random.integers(20, 400)
    log2[first : first + random.integers(8, 40)] += random.choice([-1, 0.585])
    log2[random.random(len(log2)) < 0.02] = np.nan
    return table.assign(end=table.start + 1000, value=FROM_LOG2[scale](log2).round(5)).reset_index(drop=True)


@pytest.mark.parametrize("baseline", ["0", "median"])
@pytest.mark.parametrize(("seed", "scale"), list(enumerate(FROM_LOG2)))
def test_every_way_in_gives_the_same_segments(seed, scale, baseline, segment, save):
    table, options = genome(seed, scale), ["--scale", scale, "--baseline", baseline, "--chrom-baseline", "X=-1"]
    whole = segment(save(table), *options)
    expected, stored = whole.table(), ["--params", whole.file(".json")]
    assert expected.query("chrom in ('21', 'X')").call.tolist() == ["gain", "neutral"]
    assert expected.query("chrom == '21'").log2.item() == pytest.approx(0.585, abs=0.06)

    files = {name: save(rows, f"{name}.tsv") for name, rows in table.groupby("chrom", sort=False)}
    assert segment(*files.values(), "--name", "S", *options).contents() == whole.contents()
    keywords = {"baseline": 0.0 if baseline == "0" else baseline, "chrom_baseline": {"X": -1}}
    for data in (table, "S.tsv", list(files.values())):
        found = bayesseg.segment(data, scale=scale, **keywords).segments
        pd.testing.assert_frame_equal(found, expected, atol=6e-5, check_dtype=False)
    for job in (
        lambda name: ["S.tsv", "--chrom", name],
        lambda name: ["S.tsv", "--chrom", name, *stored],
        lambda name: [files[name], *stored],
    ):
        parts = [segment(*job(name), *options).table() for name in files]
        pd.testing.assert_frame_equal(pd.concat(parts, ignore_index=True), expected, check_exact=True)


def test_another_samples_fit_is_not_taken_over(segment, save):
    first = segment(save(genome(0, "count")), "--scale", "count", "--baseline", "median")
    deeper = genome(1, "count").eval("value = value * 3")
    found = segment(save(deeper), "--scale", "count", "--baseline", "median", "--params", first.file(".json"))
    assert found.table().query("chrom == '2'").log2.item() == pytest.approx(0, abs=0.05)


def test_training_keeps_a_samples_files_together(run, refusal, segment, save):
    files = [save(rows, f"{name}/S.tsv") for name, rows in genome(0, "count").groupby("chrom")]
    run("train", *files, "--scale", "count", "--iterations", 1, "--draws", 5, "-o", "params.json")
    part = "21/S.tsv", "--scale", "count", "--params", "params.json"
    assert segment(*part).table().log2.item() == pytest.approx(0.585, abs=0.06)
    assert "needs the whole sample" in refusal("segment", *part, "--baseline", "median", "-o", "out")
    assert "on 21 alone" in segment(*part[:3]).stderr


def test_a_samples_files_must_share_their_scale(refusal, save, profile):
    files = save(profile[:60], "a/S.tsv"), save(profile[60:].drop(columns="log2").assign(depth=30), "b/S.tsv")
    assert "give --scale" in refusal("segment", *files, "-o", "out")


def test_a_male_x_alone_is_neutral(segment, cases):
    options = cases / "male_x.tsv.gz", "--baseline", "median", "--chrom-baseline", "X=-1"
    assert segment(*options, "--chrom", "X").table().call.tolist() == ["neutral"]


def test_a_replicate_may_lack_the_chosen_chromosome(segment, save, profile):
    path = save(profile.drop(columns="log2").assign(a=profile.log2, b=profile.log2[:60] + 0.01))
    whole, part = segment(path, "--replicates").table(), segment(path, "--replicates", "--chrom", "chr2").table()
    pd.testing.assert_frame_equal(part, whole[3:].reset_index(drop=True))


def test_the_median_follows_bases_and_not_bins():
    sparse, tiled = np.arange(200) * 500_000, 200_000_000 + np.arange(600) * 100
    values = np.repeat([0.0, 1.5], [200, 600]) + np.random.default_rng(0).normal(0, 0.1, 800)
    found = bayesseg.segment(values, positions=np.concatenate([sparse, tiled]), baseline="median")
    assert found.segments.call.tolist() == ["neutral", "gain"]


@pytest.mark.parametrize(("shift", "baseline"), [(0, 0), (-1, 0), (5.3, 5.3)])
def test_a_few_chromosomes_keep_their_zero_unless_they_are_no_ratios(shift, baseline, segment, save, profile):
    path = save(profile.assign(log2=profile.log2 + shift))
    baselines = segment(path).json["baseline"], segment(path, "--chrom", 1).json["baseline"]
    assert baselines == pytest.approx((baseline, baseline), abs=0.05)


def test_a_frame_has_the_commands_columns(profile):
    expected = bayesseg.segment(profile).segments
    bins, log2 = profile.drop(columns="log2"), profile.log2
    for frame in (
        bins.assign(logratio=log2, depth=30.5),
        bins.assign(copy_number=2 * np.exp2(log2)),
        bins.assign(log2=log2.astype(str), start=bins.start + 1),
        profile.set_index("chrom").convert_dtypes(),
        profile.set_axis(range(4), axis=1),
        profile.assign(sample="only"),
    ):
        pd.testing.assert_frame_equal(bayesseg.segment(frame).segments, expected, atol=1e-6)
    stacked = pd.concat([profile.assign(sample="a", log2=-log2), profile.assign(sample="b")])
    pd.testing.assert_frame_equal(bayesseg.segment(stacked, sample="b").segments, expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: pd.concat([table.assign(sample="a"), table.assign(sample="b")]), "samples a, b"),
        (lambda table: table.iloc[:, [0, 1, 2, 3, 3]], "two columns hold a sample named 'log2'"),
        (lambda table: table.iloc[:, [0, 0, 1, 2, 3]], "two columns are named 'chrom'"),
        (lambda table: table.assign(log2=[*table.log2[:7], "low", *table.log2[8:]]), "row 7: 'low'"),
        (lambda table: table[:0], "empty"),
    ],
)
def test_a_bad_frame_gets_the_commands_message(change, message, profile):
    with pytest.raises(bayesseg.DataError, match=message):
        bayesseg.segment(change(profile))


def test_what_is_masked_is_missing(profile):
    values = profile.log2.to_numpy()[:60]
    hidden = (np.arange(60) >= 20) & (np.arange(60) < 40)
    found = bayesseg.segment(np.ma.array(values, mask=hidden)).segments
    assert found[["bins", "call"]].values.tolist() == [[40, "neutral"]]
