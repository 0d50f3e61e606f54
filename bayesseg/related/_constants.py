"""The constants of related samples.

A *signal* is a linear ratio to the sample's mean. A *candidate* is a breakpoint of one sample, the *sender*.
"""

# The scale of a pair
PRESENT = 0.75  # the prior probability that two samples of one patient hold the same tumour
SCALES = 0.002, 5.0  # The prior is even in the log between these. The sample with the clearer changes is the unit.
SCALE_STEP = 0.12  # of the log, between the scales that are tried
SCALE_SLACK = 0.04  # the least sd of an error in the log scale that all pieces share
DISCORD = 0.75  # and it grows by this times the spread of the pieces' own log ratios
CLEAR_SDS = 5.0  # A piece shows its own ratio if both samples' changes pass so many standard errors,
LEAST_RATIO = 0.15  # and the ratio is at least this.
SHARED_PIECES = {0.35: 0.1, 0.6: 0.25, 0.8: 0.35, 0.95: 0.3}  # the share of the changes that both have: its probability
ABSENT = 0.6  # of the other changes are absent from the second sample, and the rest are there in part
SLACK = 0.12, 0.3  # how far a shared change strays from its expected size, as a share of it: in depth, and in alleles
NEUTRAL = 0.03, 2.0  # A piece within this signal of the commonest level, plus so many standard errors, has no change.
LEAST_SD = 0.001  # of any piece's signal
STRAY = 0.2, 4.0  # pieces with a change of the receiver's own, and all pieces, counted beforehand
STRAY_SDS = 3.0  # A piece that lies so far out has such a change.
CALM_PIECES = 5.0  # The standard errors are believed as firmly as so many pieces would show.
MOST_PIECES = 48  # of those with a change, the clearest; and of those without, the longest
INHERITED_BASES, INHERITED_SHARE = 3_000_000, 0.005  # A piece under both may be inherited, and so tells nothing.

# Which candidates a sample has
SOUND_SDS = 6.0, 1.0  # in standard errors: the step that is as likely a wave as real, and the e-fold of those odds
LEAST_SHARED = 0.1  # the share of a sender's breakpoints that a relative must seem to have, to get priors from it
LEAST_EXCESS = 0.4  # A faint sample's changes pass for waves, so its steps' variances may be cut down, to this share.
STEP_SLACK = 0.2  # how far a shared step strays from its expected size, as a share of it
ODD_STEPS = 0.1  # the share of the shared steps that have another size, as a subclone's have
CHANCE_STEPS = 0.02  # the chance of such a step where the breakpoint is not shared
TRUNK = 0.97  # a relative's chance of having a breakpoint of the whole tumour
PRIVATE = 0.02  # and of having one of the sender alone
KINDS = 3.0, 1.0, 1.5  # candidates of the trunk, of a branch and private ones, counted beforehand
BRANCH = 1.0, 1.0  # candidates of a branch that a relative has and lacks, counted beforehand
USUALLY_SHARED = 0.7, 0.1  # the share of a sender's breakpoints that a relative has, and the breakpoints' worth of that
ROUNDS = 15  # of fitting those shares

# The priors of breakpoints
MOST_ODDS = 30.0  # of a relative's breakpoint, before the receiver's bins are seen
LEAST_ODDS = 0.005  # A prior with less is not made.
PLAIN_NATS = 4.0  # Evidence past this is left to the engine, which measures it better.
MOST_LOCATORS = 6  # The senders that place a breakpoint most narrowly say where it is.
MISPLACED = 0.02  # the chance that a sender's place for it is wrong
WINDOW_MASS = 0.995  # of that place's probability, that a window holds

# Known breakpoints
USELESS = 0.3  # the prior probability that no entry of a list changes the sample's copies
CHANGING = 0.6  # about the share of the prior's boundaries that are changes, in a model with shared levels
LEAST_UNLISTED = 0.2  # A list is never taken to leave out a smaller share of the sample's breakpoints.
UNLISTED = 3.0  # breakpoints that it leaves out, counted beforehand
