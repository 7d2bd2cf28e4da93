"""From rows to subjects: stacking, joining, repeats, formulas and the rules on who is analysed."""
