"""The kinds of analysis: a folder for each, the registry, and what they share."""
