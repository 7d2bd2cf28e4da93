"""What every stage may use: limits, the handling of text, and notes that several stages know."""
