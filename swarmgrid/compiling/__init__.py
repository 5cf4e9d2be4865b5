"""Turning plain loops into machine code with numba: on first use, and only once per machine."""
