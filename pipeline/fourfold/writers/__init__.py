"""From the one document to files. No writer knows a kind of analysis, or holds any of the report's wording."""
