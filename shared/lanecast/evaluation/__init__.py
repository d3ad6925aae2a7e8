"""Scoring a model against baselines on held-out days, as section 4 of the Heathrow paper does."""
