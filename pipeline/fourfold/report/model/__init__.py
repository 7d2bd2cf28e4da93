"""What the report is made of: tables, figures and sections, with no markup."""
