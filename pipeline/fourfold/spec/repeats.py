"""`repeats`: the ways in which a subject's several rows become one result."""

from typing import Literal

OwnRepeats = Literal[
    "first", "last", "first-valid", "first-complete", "mean", "median", "min", "max", "any", "all", "majority"
]
Repeats = Literal["error", OwnRepeats]

# Retests, of which one is taken.
RETESTS = ("first", "last", "first-valid", "first-complete")
# Replicates, of which all count: by their values, or each classed on its own.
SUMMARIES = ("mean", "median", "min", "max")
VOTES = ("any", "all", "majority")
