"""Matplotlib pictures of a run."""

from geoplumb import _plot_bodies, _plot_chains, _plot_events, _plot_fields, _plot_fits


class Plots:
    """Each method returns its Figure, and draws into `axes` if it is given one for each panel."""

    plot_field = _plot_fields.plot_field
    plot_events = _plot_events.plot_events
    plot_bodies = _plot_bodies.plot_bodies
    plot_fit = _plot_fits.plot_fit
    plot_chains = _plot_chains.plot_chains
