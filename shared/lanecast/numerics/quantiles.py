"""The five quantiles that every forecast gives."""

from typing import Final

QUANTILE_LEVELS: Final = (0.05, 0.25, 0.5, 0.75, 0.95)
QUANTILE_KEYS: Final = tuple(str(level) for level in QUANTILE_LEVELS)
