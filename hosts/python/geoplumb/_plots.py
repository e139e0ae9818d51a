"""Matplotlib pictures of a run."""


class Plots:
    pass
