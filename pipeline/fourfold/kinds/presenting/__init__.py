"""What the kinds share in making their tables and figures."""
