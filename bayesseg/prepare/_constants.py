"""The main constants of the corrections, with their meanings. Levels are in log2."""

FAR_FROM_ZERO = 3.0  # Log values with such a median are intensities, and no ratios.

# Counts
SHALLOW_READS = 30  # in a typical bin. With fewer, even the loss of one copy gives a zero now and then
READ_BASES = 150  # about, to turn a depth into reads
HALF_READ = 0.5  # the mean of log(count + 1/2) is the log of a Poisson mean m, to within 1 / (24 m^2)
SKEWED_SD, SYMMETRIC_POWER = 0.3, 2 / 3  # noisier logs have a long low tail; this power of a count has none (Anscombe)
FAR_SHALLOWER = 16  # times less depth off target, from which a loss there could reach the floor of no reads

# Covariates
LEAST_MAPPABILITY = 0.5  # below it most of a bin's reads are lost or belong elsewhere
MOST_UNKNOWN_BASES = 0.1  # of a bin, that may be N in the genome
LEAST_COVER = 0.5  # of a bin, that a covariate must cover
CURVE_KNOTS, KNOT_BINS = 12, 100  # of a covariate's curve; and the fewest bins for each
CURVE_STIFFNESS = 20.0  # bins' worth of belief that a curve runs straight at a knot
CLASS_GAP, CLASS_BINS = 3.0, 50  # on- and off-target bins differ so much in log2 width or depth, and are so many

# The fit of the bias
FITTED_BINS, STRETCH_BINS = 60_000, 256  # it uses at most so many, in stretches of this many
BLOCK_BINS, FEWEST_BLOCKS = (
    (4, 12),
    400,
)  # its rough segmentation is of blocks this long: shorter, if they would be fewer
PIECE_SDS, PIECE_SHIFT = 5.0, 0.05  # neighbouring pieces stay apart if they differ by this many sds, and by this much
PIECE_BINS, PIECE_SHARE = 200, 0.007  # a piece under both is taken for outliers: it may be the very bias that is sought
CENTRE_REACH = 0.1  # levels this near the median are the commonest state's
FIT_ROUNDS = 3
REGIONAL_GC_BINS = 15  # the GC of so many bins around has a curve of its own
NOISE_BINS, NOISE_SDS = 16, 5.0  # weights are fitted to sums over so many bins, each counting for up to so many sds
OUTLIER_SDS = 3.0  # a residual counts for no more than this

# Panels
LEAST_MATCH = 0.8  # of a sample's bins, that must be the panel's
DEAD_LEVEL = -4.0  # a bin whose usual depth lies this far below its class's is masked
UNBAITED_LEVEL = -8.0  # and so is one this far below where its class has its reads,
UNBAITED_READS = 5  # if it has fewer than these
NOISY_BIN = 25.0  # and so is one with this many times its class's variance
LOW_LEVEL = -2.5  # Under this depth, such noise is put down to the lack of reads.
MOST_COMPONENTS = 20
REGION_BINS = 9  # a bin is also as noisy as the normals' means over so many bins around it are
REGION_ALLOWANCE = 1.5  # times the usual variance of such means, which chance alone gives
VARIANCE_PRIOR = 6.0  # normals' worth of belief that a bin is as noisy as others of its depth
ALTERED_LEVEL, ALTERED_BINS = 0.2, 24  # a piece of a normal that lies so far out, and is so long, is left out
FAINT_LEVEL = 0.12  # the same in a cohort, whose blends leave less of the waves
ALTERED_SHARE = 0.01  # of its genome, from which the normal is warned of
TUMOUR_SHARE = 0.05  # and from which it is taken for a tumour
UNCORRECTED_WAVES = 0.45  # how far a long piece of a lone normal may lie out before it looks altered
FEWEST_FOR_NOISE = 3  # normals, for their own noise to be known
FEW_OTHERS = 8  # A cohort with fewer others for each sample is warned of.
NOISY_NORMAL = 2.5  # times the usual sd

# Sex. The prior itself is in _sex_model.py
SEX_BINS = 10  # the fewest that have a noise of their own. Fewer go by that of the autosomes
LEAST_POSSIBILITY = 0.002  # A less probable sex or reference is left out of the sums.
P_UNCHANGED, CHANGE_SD = 0.7, 0.5  # the prior that all of X or of Y is unchanged, and how far a change moves it
X_SD, Y_SD = 0.06, 0.1  # how far an unchanged X and Y lie off in log ratios, beyond their standard errors
X_OFFSET_SD, ROUGH_Y_SD = 0.2, 0.4  # and in counts without a panel, whose baits and mappability are not removed
EMPTY_Y, NEAR_NO_READS = -6.0, 0.3  # Y is empty below the first, or within the second of a count of 0
NOISY_Y = 2.5  # times the autosomes' noise
TELLING_X = 0.2  # an X nearer than this to a level cannot be told from it
ONE_COPY = -0.35  # a --chrom-baseline below this means one copy: that lies at -1, and about half as far on arrays
LOST_Y = 0.4  # a normal's Y that lies so far under other males' is lost in a quarter of the cells or more
MOSTLY_LOST_Y = -2.5  # in counts, a male's Y below this is lost in most cells, whatever the other males have
