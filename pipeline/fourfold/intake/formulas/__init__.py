"""Computing formulas on whole columns: derived columns, and the conditions of rules and subsets."""
