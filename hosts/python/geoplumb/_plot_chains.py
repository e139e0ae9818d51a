"""Each chain's draws, in order and as a histogram."""

from typing import TYPE_CHECKING

import numpy as np

from geoplumb import _figures
from geoplumb._arrays import Array
from geoplumb._core import InputError
from geoplumb._figures import Axis, Panels, name_of, padded, with_unit
from geoplumb._report_data import Entry, lacking, read_report, unit_of_part
from geoplumb._session import count_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geoplumb._result import Result

# A number's title, its draws [chain, draw], its R-hat and its ESS.
Series = tuple[str, Array, float, float]


def plot_chains(
    result: "Result", formula: str | None = None, *, most: int = 4, axes: Panels = None
) -> "Figure":
    """A trace and a histogram for each number of a parameter, a derived value or a formula.

    The default is the unknowns that the report finds to have mixed worst. An optimiser's
    chains are one point each.

    most: of more numbers than this, those with the highest R-hat are shown.
    """
    most = count_of(most, "most", 50)
    report = read_report(result.report())
    if formula is None:
        worst = sorted((s["worst"], s["name"]) for s in report["chains"]["series"] if "worst" in s)
        if not worst:
            raise lacking(report, "unknowns", "Name a derived value or a formula.")
        rows = [row for _, name in worst[:most] for row in series_of(result, report, f"@{name}", 1)]
    else:
        rows = series_of(result, report, formula, most)

    mosaic = [[2 * k, 2 * k, 2 * k, 2 * k + 1] for k in range(len(rows))]
    figure, panels = _figures.open_panels(axes, mosaic, (9, 1.7 * len(rows) + 0.6))
    for trace, side, (title, draws, r_hat, ess) in zip(
        panels[::2], panels[1::2], rows, strict=True
    ):
        bins = min(round(draws.shape[1] ** 0.5) + 2, 40)
        edges = np.linspace(*padded(draws[np.isfinite(draws)], 0.01), bins + 1).tolist()
        for k, chain in enumerate(draws):
            colour = f"C{k % 10}"
            trace.plot(chain, "-" if len(chain) > 1 else "o", color=colour, lw=0.5, alpha=0.8)
            side.stairs(
                np.histogram(chain, edges)[0], edges, orientation="horizontal", color=colour
            )
        trace.set_title(title, loc="left", fontsize="medium")
        trace.locator_params(axis="x", integer=True, min_n_ticks=1)
        if np.isfinite(r_hat):
            side.set_title(f"R-hat {r_hat:.3f}, ESS {ess:.0f}", fontsize="medium")
        side.set(ylim=trace.get_ylim(), yticks=[])
    panels[-2].set_xlabel("draw")
    panels[-1].set_xlabel("count")
    return figure


def series_of(result: "Result", report: Entry, formula: str, most: int) -> list[Series]:
    answer, draws = result.ask(formula), result.draws(formula)
    shape, name = draws.shape[2:], name_of(formula)
    axes = [Axis.of_answer(*each) for each in zip(answer.axes, shape, strict=True)]
    r_hat, ess = np.ravel(answer.r_hat), np.ravel(answer.ess_bulk)
    draws = draws.reshape(*draws.shape[:2], -1)
    rows = []
    for k in sorted(np.argsort(-r_hat, kind="stable")[:most]):
        place = [a.describe(int(i)) for a, i in zip(axes, np.unravel_index(k, shape), strict=True)]
        title = ", ".join([with_unit(name, answer.unit or unit_of_part(report, name)), *place])
        if not np.isfinite(draws[..., k]).any():
            raise InputError(f"{formula}: is undefined in every draw.")
        rows.append((title, draws[..., k], r_hat[k], ess[k]))
    return rows
