"""A column's distinct texts, and the numbers and dates that they stand for."""
