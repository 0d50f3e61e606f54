"""The main constants of the default model. Levels are in log2, and "sds" are noise sds.

docs/accuracy.md says how they were chosen.
"""

# The prior on a segment's noise and level
NU0 = 40.0  # a segment's noise is believed to be the sample's as firmly as this many bins would show
LEVEL_SD, LEVEL_SDS = 0.35, 0.5  # the main part's sd, about a one-copy change in a mixed sample; and its least
WIDE_SD, WIDE_SDS = 2.0, 6.0  # the same for the wide part, which holds amplifications and deep losses
WIDE_SPREADS = 2.0  # nor is it narrower than this many robust sds of all the values, whatever their scale
WIDE_WEIGHT = 0.1  # of the wide part against the main one, for long segments
SHORT_WIDE_WEIGHT = 10.0  # and for short ones: a short event of small size could not be told from noise
MOST_MODES = 4  # narrow parts, at the levels that the sample's long segments share
MODE_SD, MODE_SDS = 0.01, 0.06  # a mode's sd is the smaller of these
MODE_APART = 3.0  # modes lie at least this many of their sds apart
MODE_GAIN = 0.5  # nats that a further mode must add to the fit of the segments' levels
MODE_BINS = 20  # shorter segments have no say in the modes
MAIN_COUNT = 2.0  # segments credited to the main part beforehand, so that a new level is never a great surprise

# The prior on lengths
SHORT_LENGTH = 7.0  # the mean bins of a short event
SHORT_BINS = 30  # a segment of the pilot that is shorter counts as one
SHORT_PRIOR = 0.2, 5.0  # the share of breakpoints that begin one, and the breakpoints' worth of that belief
SHORT_CAUTION = 0.4  # times the share found: the prior cannot tell an event from a shoulder beside a breakpoint
CHROMOSOME_BREAKS = 0.5  # breakpoints expected on each chromosome, beside those found
MOST_CHROMOSOMES, CONTIG_BINS = 25, 20_000  # past so many sequences, it takes that many bins to count as one
QUIET_BINS = 1000  # without a breakpoint, added to every sample: a short one cannot raise its own rate far
MOST_RATE = 0.1  # breakpoints for each bin

# The pilot segmentation, from which waves, modes and rates are learned
PILOT_ROUNDS, PILOT_SETTLED = 6, 0.05  # of segmenting and refitting, unless the pieces change by a smaller share
PILOT_WAVES = 0.1  # times the first guess of the waves, in the first round: events inflate that guess
PILOT_RATE = 5e-3  # in the first round. It starts from too many events, since once taken for waves they stay so
PILOT_SDS = 3.0  # a candidate is a peak this high among the differences of block means of one width
PILOT_PLACES = 4.0  # positions that each candidate stands for
PEAK_SDS = 3.0  # for the first guess: the least height of an obvious breakpoint among such differences
SCALE_GROWTH = 1.4  # for that too: no stationary noise grows faster from one width to its double
WAVE_STEP = 0.04  # and the sd that waves can add to the difference of two neighbouring block means

# Waves. Their size owes more to GC content than to the platform's noise, so the prior is in log2
WAVE_SD = 0.025, 1.3  # the prior's median sd, and the sd of its log variance
WAVE_SDS = 0.02, 0.7  # limits on that median
WAVE_BINS = 25.0, 0.9  # the prior's median length, and the sd of its log
WAVE_MISFIT = 0.08  # of the log variance at one width: real waves are not one AR(1) process
WIDEST_STEP = 10  # slots; wider gaps are holes, and do not count towards the usual spacing

# The default of --min-shift: a step that the sample's own noise and waves could make
SHIFT_SDS, SHIFT_WAVES = 0.5, 1.5  # times the noise sd, plus times the waves' sd
MOST_SHIFT = 0.12

# Outliers, and the short events that look like them
FREE_SDS = 2.0  # a bin this near its background keeps its whole weight
OUTLIER_SDS = 2.0  # the scale of an outlier's Student t, which has 3 degrees of freedom
TAIL_SDS = 3.5  # the lone bins beyond this measure the share of outliers on their side
TAIL_PRIOR = 0.002, 200.0  # that share beforehand, and the bins' worth of that belief
ROUGH_SDS = 1.3  # where the median of eight jumps between neighbours is larger, the bins lose weight to match
ROUGHEST = 3.0  # but their noise sd grows by at most this factor, and twice as much for each halving of the signal
FOCAL_BINS = 5  # the longest focal event
FOCAL_RATE = 3e-4  # focal events of each length, for each bin
FOCAL_SIZE = 0.7  # the scale of the Cauchy prior on their shift
RAGGED_SHARE, RAGGED_SDS = 0.1, 4.0  # events whose bins differ in height; and how far out each must lie
RUN_SDS = 3.5  # standard errors within which a run is not tried as an event
LISTED_SDS = 5.0  # standard errors from which a run is in the focal list
LISTED_EMPTY = 0.01  # the probability from which a run of empty bins is

# Empty bins
EMPTY_PRIOR = 0.01, 2.0  # scattered empty bins, and all bins, counted beforehand
FLOOR_SDS = 4.0  # the floor marks empty bins only if it lies this many sds of all the values below their median
DELETED_SHARE = 0.05  # of the segments, that are wholly deleted
STRAY_SD = 2.0  # of the values of such a segment's bins that still have a few reads
