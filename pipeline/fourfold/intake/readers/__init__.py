"""From the bytes of a file to a table of text, with a module for each format."""
