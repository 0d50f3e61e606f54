#!/usr/bin/env bash
#SBATCH --job-name=bayesseg
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=30
#
# Task i segments the input on line i of LIST:
#   sbatch --array=1-$(wc -l < LIST) segment_array.sh LIST DIR [OPTION...]
set -euo pipefail

list=${1:?give a file that lists one input a line}
folder=${2:?give the output folder}
input=$(sed -n "${SLURM_ARRAY_TASK_ID:?submit this with sbatch --array}p" "$list")

exec bayesseg segment "${input:?this task has no line in the list}" -o "$folder" \
    --threads "${SLURM_CPUS_PER_TASK:-1}" "${@:3}"
