"""The figures, as SVG. Each module lays out one sort, and `canvas` holds their common style."""
