"""The facts for an archive’s index."""
