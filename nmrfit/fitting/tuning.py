"""The constants that decide which lines a fit has, and their errors. A width is a half width.

They were set on simulated molecules and on recorded spectra; docs/refinement.md says what each group is for.
"""

# Lineshape error: the share of a line that its model may miss, in each degree of freedom
LINESHAPE_ERROR = 0.012  # the most that is granted; a part of 5% then just pays for a line
MULTIPLET_ERROR = 0.036  # but for cross peaks that are whole multiplets, and miss by several times as much
LEAST_ERROR = 1e-4
ERROR_OVER_QUANTILE, ERROR_QUANTILE = 3.2, 0.2  # it is judged by the lines that fit best, since the rest may be pairs
ERROR_FALL = 0.65  # the share of a large first estimate that is always granted
ERROR_EFOLDS, LEAST_GROWTH = 3.0, 0.15  # it grows over these e-folds of a line, so a short FID has less of it
TAIL_WIDTHS = 15.0  # how far the error of a line's tails reaches

# The penalty for a line
RARITY = 8.0  # noise pays it in about one spectrum of 300
DENSITY_ODDS, DENSITY_WIDTHS = 8.0, 15.0  # how much likelier a line is for each other one, within so many widths
OPPOSED_VARIANCE, OPPOSED_PENALTY = 30.0, 6.0  # for a line that cancels its neighbours, as a patch does
MARGIN_NOISE, MARGIN_ERROR = 4.0, 0.5  # in penalties: how clearly a line must be better that joins misshapen ones

# Priors
WIDTH_SCATTER, WIDTH_FREEDOM = 0.3, 4.0  # Student's t for the logarithms of widths
PHASE_SCATTER, LEAST_PHASE_SCATTER_RAD, PHASE_FREEDOM = 3.0, 0.005, 30.0  # the first in lineshape errors
GAUSSIAN_SCATTER = 30.0  # in lineshape errors
MULTIPLET_WIDTHS = (1, 2, 8, 30, 60)  # times the typical: where a line may be an unresolved multiplet
MULTIPLET_GAUSSIAN = 0.25  # the Gaussian share to expect of one
COMMON_GAUSSIAN = 0.2  # a Gaussian share up to this, which all lines have, is no lineshape error
BOND, BOND_SCATTER = 300.0, 0.4  # between the shapes of lines that overlap; beyond the scatter it weakens
PATCH_WIDTHS = 4.0  # priors weigh as the variance that so wide a line would meet, or weak lines spread into patches
ENVELOPE_SCATTER = 0.3  # for each e-fold of a typical line
TRUNCATED_WEIGHT = 0.25  # for the typical width, of a wide line in a short FID; it is as a rule a multiplet

# Early points
BASELINE_WIDTHS = 12.0  # narrow lines are blind to what is so much broader than a typical one
BROAD_WIDTHS = 6.0  # lines that are so much broader are fitted with the early points
TAIL_PHASE_RAD = 0.02  # how well the tails of one multiplet give the phase

# The search
START_RANGE = 1e-3  # in energy: weaker maxima wait until phase and envelope are known
WORTH_A_TRIAL = 0.75  # of its penalty, by the forecast
CORE_LINES, MARGIN_LINES, LEAST_OVERLAP = 14, 8, 0.01  # a step's work grows as the square of their number
AT_REST, TRIAL_AT_REST = 0.05, 1.0  # what a step must promise, in variances
LATE_SWEEPS = 4
SETTLING, FEW_LINES = 0.7, 200  # among multiplets, late sweeps end unless changes fall to this share, or are few

# Rows and their errors
EXPECTED_ERROR = 0.35  # of the variance that decides on lines, since that errs on the high side
DETERMINED = 3.0  # an amplitude over its error
BROAD_ROW_WIDTHS = 8.0
