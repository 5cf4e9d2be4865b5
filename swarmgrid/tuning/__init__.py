"""Elitist iterated racing, after López-Ibáñez et al. (2016), Operations Research Perspectives 3.

This package makes no runs. It asks for them, and what it asks next follows from their results
alone. So a tuning is resumed by replaying it on the stored results.
"""
