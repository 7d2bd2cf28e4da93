"""What the spec says that each column means, checked by pandera."""
