"""The notes that later stages look for in a record. This module loads no numerical library."""

DISAGREE = "The interval and the p-value come from different methods and disagree here, so the result is borderline."
SMALL_EXPECTED = "An expected count is below 5, so the chi-square p-value is only approximate."
NEVER_VERIFIED = "Not estimated, because no subject who was"
BEYOND_THE_DATA = (
    "No interval is given, because fewer than 4 subjects are expected beyond this threshold, "
    "so the data cannot place it."
)
FEW_EVENTS = "There is no interval or test, because one of the two outcomes occurs fewer than 5 times."
CORRECTION_NEEDS = "The correction needs"
FEW_FOR_CUTOFF = "No interval is given, because a reference group has fewer than 5 subjects, or clusters."
SMALL_FOR_Z = "With 50 subjects or fewer in a group, the z test’s p-value tends to be too small."
FEW_FOR_KAPPA = "No interval is given, because a reference group has fewer than 3 subjects."
FEW_VALIDATED = "No interval is given, because the test’s accuracy rests on fewer than 3 subjects on one side."
