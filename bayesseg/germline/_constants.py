"""The main constants of the germline model. Levels are in log2."""

# Depth. A bin's *root* is the square root of its ratio, on which the noise of counts hardly depends on the copies.
READ_SHARE = 0.7  # of a bin's variance, that comes from counting. The rest grows with the signal
EVENT_SD = 0.015  # of the root: how far a bin of an event lies off its copies, beyond its noise
OPEN_SD = 0.15  # the same for the most copies, which stand for all higher numbers too
MOST_COPIES = 5
STRAY_SIGNAL = 0.01  # the ratio of a bin without copies. Arrays have more
EMPTY_SD = 0.1  # the sd of such a bin's root. Arrays have more of this too
OUTLIER_ROOTS = 0.35, 1.6  # an outlier's root lies anywhere between about these
# How far arrays and other log ratios shrink a change, and the prior of each. Counts do not shrink it.
COMPRESSIONS = 1.0, 0.7, 0.5
COMPRESSION_PRIORS = {"counts": (1.0,), "ratios": (0.7, 0.25, 0.05), "probes": (0.25, 0.45, 0.3)}

# The prior
EVENT_RATE, RATE_EVENTS = 2e-4, 1.0  # events that start in a slot; and how many events that belief is worth
ONE_BIN_SHARE, SHARE_EVENTS = 0.4, 10.0  # of the events; and likewise
PROBE_RATE, ONE_PROBE_SHARE = 5e-5, 0.02  # A lone probe fails far more often than it is deleted.
SHORT_SLOTS, LONG_SLOTS, LONG_SHARE = 2.5, 20.0, 0.35  # the mean lengths of the other events, and the second's share
LARGE_SLOTS, P_LARGE = 1000.0, 5e-4  # the mean length of a large event, and the chance that a bin lies in one
WHOLE_SLOTS, P_WHOLE = 1e7, 1e-3  # the same for a whole chromosome
CHANGE_SHARES = {-3: 0.001, -2: 0.04, -1: 0.52, 1: 0.41, 2: 0.025, 3: 0.004, 4: 0.001}  # by the change of copies
# For each total, the copies of the rarer allele, and their prior.
MINORS = {0: {0: 1.0}, 1: {0: 1.0}, 2: {1: 0.5, 0: 0.5}, 3: {1: 1.0}, 4: {2: 0.5, 1: 0.5}, 5: {2: 0.5, 1: 0.5}}

# Noise
TAIL_DOFS = 3.0, 4.5, 7.0, 11.0, 18.0, 30.0, 60.0, 150.0  # the degrees of freedom that are tried
TAIL_DOF, TAIL_DOF_SD = 18.0, 0.8  # the median of their prior, and its sd in logs
OUTLIER_SHARE, OUTLIER_BINS = 3e-5, 10_000  # of the bins; and how many bins that belief is worth
FAILED_PROBES = 2e-4  # An array has at least this share of outliers, and as many empty probes.
EMPTY_SHARE = 1e-6  # of the bins, that fail and show no signal
# Lone empty bins are taken for deletions up to this number, plus this share of the bins. On an array none is.
EMPTY_BINS, EMPTY_BINS_SHARE = 3, 3e-4
SHORT_SUM, LONG_SUM = 4, 32  # Inflation and waves are measured in sums over so many bins.
WAVE_SLOTS, WAVES = 40.0, ((2.5, 0.03), (5.0, 0.002))  # a wave's length; its height in wave sds, and its share a side

# Calls
LISTED = 0.05  # A short event that is not called is still in the focal list from this probability.

# Mosaics
GENOME_BLOCKS, FEWEST_BLOCK_BINS, MOST_BLOCKS = 1500, 10, 130  # in the genome; in a block; on a chromosome
FEWEST_BLOCKS = 3  # of a mosaic. A shorter event has whole copies
FRACTIONS = 0.05, 0.85  # the least and the most cell fraction of a mosaic
P_MOSAIC = 2e-3  # on a chromosome. A third each are all of it, reach one end, and lie inside
P_LARGE_WHOLE = 4e-3  # the same for an event of that size in all cells
# How much of its level an event in all cells shows. Counts have the first two, and the rest lie between compressions.
WHOLE_SLACKS = 1.0, 0.92, 0.85, 0.77
OFFSET_SD, OFFSET_CHROMOSOMES, LEAST_OFFSET_SD = 0.02, 2, 0.008  # of a chromosome's level: a belief, its worth, a floor
SEX_OFFSET_SD = 0.05  # more of it on X and Y
WAVE_BLOCKS = 1.5, 8.0  # the lengths of the long waves
UNKNOWN_WAVE_SD = 0.03  # of each, where there are too few blocks to measure them
# A chromosome's waves and offset may be so many times the usual, as on those rich in GC. Their prior follows.
WAVE_SCALES, WAVE_SCALE_PRIORS = (1.0, 1.8, 3.5), (0.85, 0.14, 0.01)
SPREADS = 0.0, 0.3, 0.55  # imbalances, in BAF noise sd, that a somewhat noisier stretch seems to have

# Alleles
CALL_ERROR = 0.05  # the chance that an array's genotype call is wrong, as far as it counts beside the BAF
FALSE_HETS = 0.002  # of the SNPs where there is one allele
TRIPLOID_REACH, TRIPLOID_SHARE, TRIPLOID_CHROMOSOMES = 0.035, 0.8, 3  # of the imbalance 1/6; of the autosomes; at least
RUN_SLOT = 1000  # bases. The next two are a mean length and a rate of starts, in such slots
COMMON_RUN = 200.0, 8e-4  # Everyone has these, from common haplotypes.
LONG_RUN = 8000.0, 1e-6
LEAST_RUN = 1_000_000  # bases, of a run that is reported
