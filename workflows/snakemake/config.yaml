# Give your own values with --config NAME=VALUE, or in a file with --configfile. Paths start where you run Snakemake.

# The sample sheet, whose columns docs/inputs.md lists. If this is empty, the example sheet beside this file is used.
samples: ""
outdir: results

# These are for a sheet of BAM or CRAM files.
# The genome that the reads were aligned to.
fasta: ""
# The targets of a gene panel or an exome, as a BED file. Leave it empty for whole genomes.
targets: ""
# A VCF or BCF of common SNPs, at which the two alleles are counted. Without it, only depths are used.
snps: ""
bins_options: ""
mosdepth_options: "--fast-mode --mapq 20"
mpileup_options: "--min-MQ 20 --min-BQ 20 --no-BAQ --max-depth 10000"

# Whether to learn one set of hyperparameters from all samples first. They must all be of one platform.
train: false

# More options for each of these commands of bayesseg.
reference_options: ""
train_options: ""
segment_options: ""

# The cores of each job.
threads: 1
