"""From bins to results: a panel if the sheet has normals, any training, the segmentation and the report.

These rules have no conda environment of their own. They run the bayesseg that made the plan, so that one release does
the whole run.
"""

RESULTS = OUT / "samples"
SUFFIXES = ["json", "seg", "segments.tsv", "segments.bed", "breakpoints.bed", "focal.tsv", "bins.npz"]
SUFFIXES += [f"{track}.bedgraph" for track in ("breakprob", "mean", "sd")]
SAMPLES = [name for job in PLAN["segment"] for name in job["samples"]]
LONE_JOBS = {job["name"]: job for job in PLAN["segment"] if job["kind"] == "sample"}
GROUP_JOBS = [job for job in PLAN["segment"] if job["kind"] != "sample"]
RUN_BAYESSEG = "bayesseg {params.words:q} --threads {threads} 2> {log:q}"


def results_of(samples):
    return [RESULTS / f"{sample}.{suffix}" for sample in samples for suffix in SUFFIXES]


wildcard_constraints:
    sample=one_of(LONE_JOBS),


localrules:
    cohort_seg,


for name, output, minutes in (("reference", "panel.npz", 120), ("train", "params.json", 240)):
    if PLAN[name]:

        rule:
            name:
                name
            input:
                files_of(PLAN[name]),
            output:
                OUT / output,
            log:
                OUT / "logs" / f"{name}.log",
            params:
                words=verbatim(PLAN[name]["words"]),
                rows=verbatim(PLAN[name]["rows"]),
            threads: config["threads"]
            resources:
                mem_mb=memory(4000),
                runtime=minutes,
            shell:
                RUN_BAYESSEG


rule segment:
    input:
        lambda wildcards: files_of(LONE_JOBS[wildcards.sample]),
    output:
        results_of(["{sample}"]),
    log:
        OUT / "logs" / "segment" / "{sample}.log",
    params:
        words=lambda wildcards: LONE_JOBS[wildcards.sample]["words"],
        rows=lambda wildcards: LONE_JOBS[wildcards.sample]["rows"],
    threads: config["threads"]
    resources:
        mem_mb=memory(2000),
        runtime=30,
    shell:
        RUN_BAYESSEG


# A patient's samples are one job, and so is a cohort whose samples depend on each other. Each has outputs of its own.
for number, job in enumerate(GROUP_JOBS, 1):
    is_patient = job["kind"] == "patient"

    rule:
        name:
            f"segment_patient_{number}" if is_patient else "segment_cohort"
        input:
            files_of(job),
        output:
            results_of(job["samples"]),
            [RESULTS / f"{job['name']}.related.tsv"] if is_patient else [],
        log:
            OUT / "logs" / ("patients" if is_patient else "segment") / f"{job['name']}.log",
        params:
            words=verbatim(job["words"]),
            rows=verbatim(job["rows"]),
        threads: config["threads"]
        resources:
            mem_mb=memory(2000 + 20 * len(job["samples"])),
            runtime=30 + len(job["samples"]),
        shell:
            RUN_BAYESSEG


rule cohort_seg:
    input:
        [RESULTS / f"{sample}.seg" for sample in SAMPLES],
    output:
        OUT / "cohort.seg",
    shell:
        "awk 'NR == 1 || FNR > 1' {input:q} > {output:q}"


rule report:
    input:
        results_of(SAMPLES),
        files_of(PLAN["report"]),
    output:
        OUT / "report.html",
    log:
        OUT / "logs" / "report.log",
    params:
        words=verbatim(PLAN["report"]["words"]),
    resources:
        mem_mb=memory(2000 + 10 * len(SAMPLES)),
        runtime=30 + len(SAMPLES),
    shell:
        "bayesseg {params.words:q} 2> {log:q}"
