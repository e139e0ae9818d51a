"""How a benchmark prints: Markdown for its section of the manual, and rows for the summary."""

from collections.abc import Iterable
from importlib.metadata import version

SCORE = "score: "


def number(value: float, digits: int = 2) -> str:
    """At least that many digits, and never an exponent for a large number."""
    return (
        f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:#.{digits}g}".rstrip(".")
    )


def duration(seconds: float) -> str:
    units = (1, "s"), (1e-3, "ms"), (1e-6, "µs")
    scale, unit = next((each for each in units if seconds >= each[0]), (1e-9, "ns"))
    return f"{number(seconds / scale)} {unit}"


def percent(share: float) -> str:
    return f"{number(100 * share)} %"


def released(package: str) -> str:
    return f"{package} {version(package)}"


def row(cells: Iterable[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def print_table(headings: list[str], rows: Iterable[Iterable[object]]) -> None:
    print(row(headings), "|---" * len(headings) + "|", sep="\n", flush=True)
    for cells in rows:
        print(row(cells), flush=True)
    print()


def print_score(
    task: str,
    peer: str,
    costs: tuple[float, float],
    errors: tuple[float, float] | str,
    error_form: str = "{:.1e}",
    cost_form: str = "",
) -> None:
    """Each pair has geoplumb's figure first, and less is better. Costs are seconds by default."""
    ratio = costs[1] / costs[0]
    speed = f"**{number(ratio)}: we lose**" if ratio < 1 else number(ratio)
    if isinstance(errors, str):
        accuracy = [errors, ""]
    else:
        accuracy = [error_form.format(error) for error in errors]
        # Differences in rounding, or within the scatter of an estimate, are no loss.
        if errors[0] > max(1.5 * errors[1], 1e-12):
            accuracy[0] = f"**{accuracy[0]}: we lose**"
    shown = [cost_form.format(number(cost)) if cost_form else duration(cost) for cost in costs]
    print(SCORE + row([task, peer, *shown, speed, *accuracy]), flush=True)
