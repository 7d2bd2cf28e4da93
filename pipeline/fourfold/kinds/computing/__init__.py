"""What the kinds share in computing their records."""
