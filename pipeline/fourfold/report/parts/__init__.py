"""The facts for each part of the report that belongs to no analysis. `templates/wording/` says them."""
