"""From data files to a cohort: `readers`, then `shaping`, then `checking`, called in that order by `assembly`."""
