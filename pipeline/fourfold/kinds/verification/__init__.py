"""`verification`: accuracy when only some subjects had the reference."""

from fourfold.kinds.kind import Kind
from fourfold.kinds.verification.options import Verification

KIND = Kind(
    Verification,
    headline=("sensitivity", "specificity"),
    in_summary_table=True,
    estimates_accuracy=True,
)
