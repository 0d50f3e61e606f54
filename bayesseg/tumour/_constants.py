"""The constants of the model of purity, ploidy and copies. Levels are in log2, and shares are of the autosomes."""

# How far a state may lie from where the formula puts it, beyond its standard error
LEVEL_SLACK = 0.005, 0.03  # at the sample's middle level, and for each unit of distance from it
WAVE_SLACK = 0.2  # and so many of the sample's wave sds, which long segments do not quite average away
ARRAY_LEVEL_SLACK = 0.02, 0.06  # the first two on arrays, whose response bends
BAF_SLACK = 0.002, 0.035  # of the BAFs' spread around a half, plus so many of a SNP's noise sds
BAF_SLACK_SHARE, ARRAY_BAF_SLACK_SHARE = 0.01, 0.7  # of the imbalance; on arrays, times a SNP's noise sd
BAF_TAIL = 0.05, 3.0  # the chance that the spread's error is wider, and by what factor
SLACK_FACTORS = {1.0: 0.75, 2.5: 0.25}  # All slack of a sample is one of these multiples, with these probabilities.
SAME_STATE_SDS = 2.0  # Segments this near each other are in one state.
MOST_STATES = 30  # The fit takes the largest.
FULL_SHARE = 0.02  # A state with less counts for less.

# What is no sign of a tumour
GERMLINE_BASES, GERMLINE_SHARE = 3_000_000, 0.005  # A segment under both may be an inherited variant.
HOMOZYGOUS = 0.4, 0.15  # without genotypes: the chance that a small state is so inherited, and its e-folding share
ARTEFACT = 0.25, 0.02, 0.06  # the chance that a small state is one, that a large one is, and the share between
ARTEFACT_LEVEL = 0.045, 1.3  # the scale of its shift: at least this, and so many of the sample's wave sds
ARTEFACT_BAF = 0.004  # and that of its BAFs' spread
FOCAL = 0.12, 0.002  # the chance that the smallest states lie anywhere, as amplifications do; and that any state does
MISFIT_SHARE_COST = 15.0  # nats for each unit of share that is an artefact, or lies anywhere
DETECTED = 3.0  # the Bayes factor from which there is a tumour
FOREIGN_ALLELES = 0.002  # the prior probability that the alleles are the normal's; and that they are another tumour's

# The prior on genomes that have not doubled, have doubled once, and have doubled twice
DOUBLINGS = 0.68, 0.3, 0.02
PLOIDIES = (2.0, 0.35), (3.4, 0.65), (6.0, 1.2)  # the centre and scale of a Student's t with 4 degrees of freedom
STATE_COPIES = (  # the probability that a distinct state has 0, 1, 2 ... copies of an allele
    (0.2, 0.5, 0.2, 0.06, 0.02),
    (0.135, 0.205, 0.375, 0.135, 0.08, 0.035),
    (0.1, 0.06, 0.16, 0.2, 0.26, 0.11, 0.06, 0.03),
)
GENOME_COPIES = (  # and the share of the genome that has them
    (0.14, 0.7, 0.12, 0.025, 0.008),
    (0.11, 0.2, 0.53, 0.1, 0.04, 0.012),
    (0.08, 0.04, 0.12, 0.2, 0.38, 0.1, 0.05, 0.02),
)
FURTHER_COPY = 0.5  # the factor for each copy past those tables
SHARE_WEIGHT = 3.0  # The states' shares of the genome count as so many observations of GENOME_COPIES.
SUBCLONAL_SIZE = 0.4  # the share of a subclonal state, against that of a clonal one

# The prior on subclones
SUBCLONAL_STATES = {0.03: 0.4, 0.25: 0.35, 0.55: 0.25}  # the share of the states that are subclonal: its probability
ONE_SUBCLONE = 0.5  # the probability that one cell fraction stands out
SHARED_FRACTION = 0.75  # The share of the subclonal states that then have it, or one minus it. The rest have any.
BOTH_ALLELES = 0.4  # the odds that a subclonal state is so in both alleles
FRACTION_SD = 0.028  # in copies, around the steps of the lattice
FRACTION_BAF_SD = 0.004  # and about as much in the BAF
LEAST_FRACTION = 0.15  # Nearer to 0 or 1, a subclone is reported as none of the cells, or as all.

# What cannot be
SURE_SDS = 2.0  # A segment is taken to lie within so many sds of its estimate.
EMPTY_COPIES = 0.8  # With fewer on average, a fifth of the tumour cells have none.
EMPTY_COST = 3.0, 0.015  # A share e without copies costs the first times log(1 + (e / the second)^2) nats.
NEGATIVE_COST = 200.0  # further nats for each unit of share that lies under no copies
NEGATIVE_COPIES = 0.2  # A real loss that needs so many copies under none, of one allele, rules a purity out.
DEEP_LEVEL = -1.3  # lower than the inherited loss of one copy
DEEP_DOUBT = 100_000, 1e-4  # The chance that such a loss is inherited or false falls by e in so many bases, to that.
LOH_DOUBT = 400_000, 1e-3  # the same for the loss of one allele, of which longer ones are inherited
DEEPEST = -4.0  # Under this, stray reads decide the level.
GAPPED_CHROMOSOMES = 5  # If so many have long deep losses, those are gaps in the assembly.

# The grid
PURITY, PLOIDY = (0.02, 1.0), (1.0, 8.0)
FAINT = 0.15  # The prior on the purity p is 1 + this / p: tumour fractions in plasma are even on a log scale.
PURE = 0.03  # the prior probability of no normal cells at all, as in a cell line
COMPRESSIONS = {0.33: 0.03, 0.39: 0.07, 0.46: 0.14, 0.54: 0.17, 0.63: 0.17, 0.73: 0.14, 0.86: 0.1, 1.0: 0.18}
FADINGS = 0.0, 0.5  # An array's imbalance shrinks by this power of the signal, where that is under two copies'.

# Relatives
RELATED_PLOIDY, RELATED_DNA = 0.08, 0.1  # the sds of their log ploidy and log share of tumour DNA, around a relative's
UNLIKE_RELATIVES = 0.05  # what a solution that no relative has keeps of its weight, against one that all are sure of
MOST_RELATIVES = 8  # Those with the most tumour DNA have a say.
LEAST_OWN_PURITY = 0.15  # Under this a sample's own fit cannot tell its ploidy, so it takes a relative's tumour.

# The check of the fit
FULL_STATES = 12.0  # States share errors, so n states past this count as the square root of n times this.
UNEXPLAINED_DISTANCE = 12.0  # a squared distance in sds, which 1 in 400 right segments passes
DOUBT_OF_UNEXPLAINED = 2.5  # The chance that the model is wrong is this times the unexplained share,
USUALLY_SUBCLONAL = 0.35  # plus the subclonal share past this,
MOST_DOUBT = 0.6  # and at most this.
DOUBTED_POWER = 0.15  # If it is wrong, the posterior is raised to this power.
