"""The language of formulas: its tree, its parser, and which parts fit together. Intake computes them."""
