"""The catalogue's formulas, a file per suite. Variables count from 1, as in their sources."""
