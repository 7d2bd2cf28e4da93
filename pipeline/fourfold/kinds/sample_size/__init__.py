"""`sample_size`: how many subjects a study needs."""

from fourfold.kinds.kind import Kind, Statistic
from fourfold.kinds.sample_size.options import SampleSize

KIND = Kind(
    SampleSize,
    headline=("cases", "controls", "total", "subjects", "subjects_stable", "controls_per_case"),
    statistics={
        "power": Statistic("Power", "percent"),
        "controls_per_case": Statistic("Controls for each case", "ratio"),
        "cases": Statistic("Cases", "count"),
        "controls": Statistic("Controls", "count"),
        "total": Statistic("Subjects to enrol", "count"),
        "subjects": Statistic("Subjects", "count"),
        "subjects_stable": Statistic("Subjects from which the power holds", "count"),
    },
    works={
        "buderer": (
            "Buderer NM. Statistical methodology: I. Incorporating the prevalence of disease into the sample size"
            " calculation for sensitivity and specificity. Acad Emerg Med 1996;3:895–900."
        ),
        "connor": (
            "Connor RJ. Sample size for testing differences in proportions for the paired-sample design. "
            "Biometrics 1987;43:207–211."
        ),
        "obuchowski-size": (
            "Obuchowski NA, Lieber ML, Wians FH Jr. ROC curves in Clinical Chemistry: uses, misuses, and possible"
            " solutions. Clin Chem 2004;50:1118–1125."
        ),
    },
)
