"""Populations with a known truth, and what fourfold's intervals and tests say of samples drawn from them."""
