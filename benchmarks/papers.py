"""Reruns the experiments of Lian, of Hutter, and of Wyse, Friel and Rue, and prints our figures beside theirs."""

import argparse
import io
import json
import logging
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import processes
from processes import BAYESSEG, HERE
from scipy.special import gammaln, logsumexp

import bayesseg

sys.path.append(str(HERE.parent / "tests"))
from oracles import draw_from_prior, normal_segment

LAMBDA = [176, 20092, 20920, 22546, 24119, 27831, 31226, 33101, 38036, 46501]  # Wyse's column for g = 20
COAL_INTERCEPT = "--set", "mu0=0,level_sd=10"
COAL_PRIOR = "--series", "--prior", "reduced", "--set", "mean_changes=3", "--grid", 50
VOLATILITY_RUNS = 40
TRUTH = {"mu0": 0, "k0": 0.5, "nu0": 5, "sigma0_sq": 0.1}


def run(title, path, *options):
    """Segment one sequence on the command line; print the time and P(changes), and return the positions."""
    with tempfile.TemporaryDirectory() as folder:
        cost = processes.bayesseg([path], folder, "--name", "S", "--estimate", "sequential", *options)
        (result,) = json.loads(Path(folder, "S.json").read_text())["chromosomes"].values()
        positions = pd.read_csv(Path(folder, "S.segments.tsv"), sep="\t")["start"][1:].tolist()
    changes = {int(count) - 1: round(share, 2) for count, share in result["k_posterior"].items() if share >= 0.03}
    print(f"{title}: {cost.seconds:.1f} s; P(changes) {changes}; at {positions}", flush=True)
    return positions


def phage_lambda(data):
    model = data / "lambda_virus.fa.gz", "--model", "multinomial", "--prior", "reduced", "--max-segments", 21
    for method in (("--grid", 20), ("--method", "adaptive"), ("--method", "exact")):
        positions = run(f"lambda {method}", *model, *method)
        if len(positions) == len(LAMBDA):
            print("  farthest from the paper's:", np.abs(np.subtract(positions, LAMBDA)).max())


def coal(data):
    """The paper gives no prior for the independent model, so two are tried."""
    path = data / "coal_weekly.tsv.gz"
    run("coal (paper: 2 changes)", path, "--model", "latent-poisson", *COAL_PRIOR, *COAL_INTERCEPT)
    run("  with marginal=1", path, "--model", "latent-poisson", *COAL_PRIOR, *COAL_INTERCEPT, "--set", "marginal=1")
    models = "--model", "poisson", "--model", "latent-poisson", "--segments", 2, "--segments", 3
    for rate in (1, 200):
        prior = "--set", f"shape=1,mean_count={1 / rate}"
        command = map(str, [BAYESSEG, "compare", path, "-q", *models, *COAL_PRIOR, *COAL_INTERCEPT, *prior])
        table = pd.read_csv(io.StringIO(subprocess.check_output(list(command), text=True)), sep="\t")
        print(
            f"  Bayes factors given 1 and 2 changes, against Gamma(1, {rate}) (paper: 4.63, 5.25):",
            table["bayes_factor"][3::2].tolist(),
        )


def well_log(data):
    """Uncentred, with about the intercept's N(0, 100) that the paper gives for coal; and with our default intercept."""
    options = "--series", "--model", "latent-gauss", "--max-segments", 31, "--grid", 25
    options += "--prior", "reduced"
    for title, prior in (
        ("(paper: 19 changes)", "mu0=0,k0=7e-4"),
        ("with marginal=1", "mu0=0,k0=7e-4,marginal=1"),
        ("by default", "marginal=0"),
    ):
        run(f"well log {title}", data / "well_log.tsv.gz", *options, "--set", prior)


def volatility(data):
    lengths = np.diff([0, 200, 400, 600, 700, 800, 850, 900, 950, 1000])
    phis, levels, sds = (
        [0.9, 0.8, 0.9, 0.7, 0.8, 0.9, 0.8, 0.9, 0.8],
        [0, 2, 0, 1, 0, 0.5, 0, 0.25, 0],
        [0.01, 0.05] * 5,
    )
    prior = {"model": "latent-volatility", "prior": "reduced", "hyperparameters": {"mean_changes": 5}, "grid": 5}
    modes = Counter()
    for seed in range(VOLATILITY_RUNS):
        random, logs = np.random.default_rng(seed), []
        for length, phi, level, sd in zip(lengths, phis, levels, sds, strict=False):
            field = [random.normal(0, sd / np.sqrt(1 - phi**2))]
            while len(field) < length:
                field.append(phi * field[-1] + random.normal(0, sd))
            logs.extend(level + np.array(field))
        counts = bayesseg.segment(random.normal(0, np.exp(np.array(logs) / 2)), **prior).k_posterior["1"]
        modes[max(counts, key=counts.get) - 1] += 1
    print("volatility (paper: 6 changes of 8, in one series); series by their likeliest count:", sorted(modes.items()))


def hutter(data):
    runs, signal = 40, np.repeat([-1.0, 1, 0], [25, 25, 50])
    for noise, other in (("gauss", "cauchy"), ("cauchy", "gauss")):
        for scale in (0.1, 0.32, 1):
            random, recovered, chosen = np.random.default_rng(0), 0, 0
            for _ in range(runs):
                values = signal + scale * (random.normal(size=100) if noise == "gauss" else random.standard_cauchy(100))
                own, rival = (bayesseg.segment(values, model=each, estimate="marginal") for each in (noise, other))
                recovered += len(own.breakpoints) == 2 and np.abs(own.breakpoints.position - [25, 50]).max() <= 3
                chosen += own.log_evidence > rival.log_evidence
            print(f"Hutter, {noise} noise {scale}: segments recovered {recovered}/{runs}, noise chosen {chosen}/{runs}")


def hutter_noise(data):
    """His Figure 13, and the four pairs of noise and level priors."""
    sds, rows = np.arange(10, 101, 2) / 100, []
    for seed in range(20):
        values = np.repeat([-1.0, 1, 0], [25, 25, 50]) + np.random.default_rng(seed).normal(0, 0.32, 100)
        found = [bayesseg.segment(values, model="gauss", hyperparameters={"noise_sd": sd}) for sd in sds]
        three = sds[[max(each.k_posterior["1"], key=each.k_posterior["1"].get) == 3 for each in found]]
        row = {
            "peak": sds[np.argmax([each.log_evidence for each in found])],
            "three from": min(three),
            "to": max(three),
        }
        row["estimate"] = bayesseg.segment(values, model="gauss").hyperparameters[0]["noise_sd"]
        factors = bayesseg.compare(values, ["gauss", "gauss-cauchy", "cauchy-gauss", "cauchy"])
        rows.append(row | dict(zip(factors.model, factors.log_bayes_factor, strict=True)))
    print("Hutter's evidence against sigma (true 0.32; paper: peak 0.33, estimate 0.35, three segments from 0.2),")
    print("  and log Bayes factors; medians of 20 series:", pd.DataFrame(rows).median().round(2).to_dict())


def two_segment_share(values, cap):
    """P(k = 2) by Lian's recursion over the tests' own evidence: nothing of the package."""
    size, prior = len(values), {"mu0": values.mean(), "k0": 0.01, "nu0": 3, "sigma0_sq": values.var(ddof=1)}
    table = np.full((size + 1, size + 1), -np.inf)
    for start, end in zip(*np.triu_indices(size + 1, 1), strict=True):
        table[start, end] = normal_segment(values[start:end].tolist(), [1] * (end - start), **prior)[0]
    arriving, joint = table[0], []
    for count in range(1, cap + 1):
        joint.append(arriving[-1] - gammaln(size) + gammaln(count) + gammaln(size - count + 1))
        arriving = logsumexp(arriving[:, None] + table, axis=0)
    return np.exp(joint[1] - logsumexp(joint))


def lian_table(data):
    for shift, printed in ((0.2, "44.6, 58"), (0.5, "54.6, 8.5"), (1, "73.2, 0.6"), (2, "99.3, 0.1")):
        random, shares, misses = np.random.default_rng(0), [], []
        for _ in range(100):
            values = np.repeat([0, shift], 200) + random.normal(size=400)
            found = bayesseg.segment(values, model="normal", max_segments=10, draws=100)
            pairs = found.draws[found.draws.groupby("draw").bins.transform("size") == 2]
            shares.append(len(pairs) / 2)
            misses.extend(abs(pairs.start[pairs.start > 0] - 200))
        print(f"Lian's Table 1, shift {shift}: {np.mean(shares):.1f}, {np.median(misses):g} (paper: {printed})")
    print(
        f"  last sequence, P(k = 2): {found.k_posterior['1'][2]:.8f}; independently {two_segment_share(values, 10):.8f}"
    )


def lian_gap(data):
    for gap, printed in ((0, 14), (100, 55)):
        random, positions, shares, modes = (
            np.random.default_rng(0),
            np.arange(250) + gap * (np.arange(250) >= 100),
            [],
            0,
        )
        for _ in range(100):
            values = np.repeat([-1, -0.6, 1], [100, 50, 100]) + random.normal(size=250)
            found = bayesseg.segment(
                values, positions=positions, model="normal", max_segments=10, draws=100, estimate="map"
            )
            shares.append(found.draws[found.draws.start.between(97, 103 + gap)].draw.nunique())
            modes += found.segments.start.between(97, 103 + gap).any()
        print(f"Lian's gap of {gap}: weak change in {np.mean(shares):.0f}% of draws, {modes} modes (paper: {printed})")


def lian_training(data):
    random, sequences = np.random.default_rng(0), []
    for _ in range(200):
        sequences.append(draw_from_prior(random, [0, *np.sort(random.choice(199, 4, replace=False)) + 1, 200], **TRUTH))
    table = pd.DataFrame({"chrom": np.repeat(range(200), 200), "position": np.tile(range(1, 201), 200)})
    table["log2"] = np.concatenate(sequences)
    with tempfile.TemporaryDirectory() as folder:
        first, params = Path(folder, "first.tsv"), Path(folder, "params.json")
        table[:20_000].to_csv(first, sep="\t", index=False)
        processes.measure(BAYESSEG, "train", first, "--model", "normal", "--max-segments", 10, "-o", params)
        print(f"Lian's training, truth {TRUTH}:", json.loads(params.read_text())["hyperparameters"])
        for title, stored in (("trained", params), ("default", None)):
            found = [bayesseg.segment(each, model="normal", max_segments=10, params=stored) for each in sequences[100:]]
            right = sum(max(each.k_posterior["1"], key=each.k_posterior["1"].get) == 5 for each in found)
            print(
                f"  {title}: 5 segments in {right} of 100; log evidence {sum(each.log_evidence for each in found):.0f}"
            )


def lian_gm13330(data):
    table = pd.read_csv(HERE.parent / "sample_data" / "GM13330.tsv", sep="\t").dropna()
    values = table["log2"][table["chrom"].isin([f"chr{number}" for number in range(1, 6)])]
    print(
        "Lian's GM13330, chromosomes 1 to 5 joined:",
        bayesseg.segment(values, model="normal", estimate="map").breakpoints.position.tolist(),
    )


EXPERIMENTS = {
    each.__name__: each
    for each in (
        phage_lambda,
        coal,
        well_log,
        volatility,
        hutter,
        hutter_noise,
        lian_table,
        lian_gap,
        lian_training,
        lian_gm13330,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="folder that holds papers/")
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=EXPERIMENTS)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    for name in arguments.only:
        EXPERIMENTS[name](arguments.data / "papers")
