"""Gets the plan of the run, and defines what the other rules use to read it."""

import json
import re
import shutil
import subprocess
import sys

SAVED_PLAN = OUT / "logs" / "plan.json"


def plan_command():
    sheet = config["samples"] or Path(workflow.main_snakefile).parent / "samples.tsv"
    command = ["bayesseg", "plan", f"--outdir={OUT}"]
    for setting in ("fasta", "targets", "snps", "bins_options", "reference_options", "train_options", "segment_options"):
        if config[setting]:
            command.append(f"--{setting.replace('_', '-')}={config[setting]}")
    if str(config["train"]).lower() in ("true", "1", "yes"):
        command.append("--train")
    if workflow.deployment_settings.deployment_method:
        command.append("--no-program-check")
    return [*command, "--", str(sheet)]


def stop(message):
    """Ends the run with this one line, where Snakemake would add a traceback to an exception."""
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(1)


def check_names(plan):
    """Refuses the names that Snakemake would take for wildcards, or could not put in one."""
    for name in plan["report"]["samples"]:
        if not re.fullmatch(r"\w[\w.+-]*", name):
            stop(f"in Snakemake, a sample's name may hold only letters, digits and ._+-; rename '{name}'")
    names = [str(OUT), *(job["name"] for job in plan["segment"])]
    for job in filter(None, [plan["bins"], plan["reference"], plan["train"], *plan["segment"]]):
        names += job["given"]
    if plan["reads"]:
        names.append(plan["reads"]["snps"] or "")
        names += [file for library in plan["reads"]["libraries"].values() for file in library["files"]]
    for name in names:
        if "{" in name or "}" in name:
            stop(f"in Snakemake, the name of a patient or a file may hold no braces; rename '{name}'")


def new_plan():
    if shutil.which("bayesseg") is None:
        stop("bayesseg is not on the PATH; activate the environment that you installed it in")
    planning = subprocess.run(plan_command(), stdout=subprocess.PIPE, text=True)
    if planning.returncode != 0:  # bayesseg has said why.
        sys.exit(planning.returncode)
    plan = json.loads(planning.stdout)
    check_names(plan)
    return plan


# On a cluster, every job reads this workflow again. It takes the saved plan, and so checks no file twice.
PLAN = new_plan() if workflow.is_main_process else json.loads(SAVED_PLAN.read_text())


# The sheet is no job's input, so that a new row reruns no other sample. A job's own rows are one of its params.
onstart:
    texts = {SAVED_PLAN: json.dumps(PLAN, indent=2), Path(PLAN["sheet"]["path"]): PLAN["sheet"]["text"]}
    for path, text in texts.items():
        if text is not None:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")


def files_of(job):
    return [*job["given"], *job["made"]]


def verbatim(value):
    """Hands a rule a value in which Snakemake must not take braces for wildcards."""
    return lambda wildcards: value


def one_of(names):
    """Returns the pattern of a wildcard that stands for these names alone."""
    return "|".join(map(re.escape, names)) or "(?!)"


def memory(megabytes):
    """A job that is tried again, under --retries, asks for that much more each time."""
    return lambda wildcards, attempt: megabytes * attempt
