"""`fourfold open`: a page that edits the spec file, and shows its report. It computes and validates nothing itself."""
