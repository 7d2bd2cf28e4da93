"""Vector figures in one style, legible in greyscale. They draw curves and records, never subjects."""
