"""A run folder, seen from Python."""

import html
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geoplumb import _core
from geoplumb._arrays import Array
from geoplumb._plots import Plots
from geoplumb._session import PathLike, Plugins, Session, count_of, warn
from geoplumb._translation import Translation

if TYPE_CHECKING:
    import pandas as pd

# A name, a model's output, or an element as the summary names it, needs no "@".
BARE_NAME = re.compile(r"[A-Za-z_]\w*(\.\w+)?(\[[^][]*\])?")


@dataclass(frozen=True)
class Answer:
    """A formula's figures over the draws, each in the formula's shape.

    The mean of a comparison is its probability. `axes` has each axis's name, its labels or
    coordinates if it has any, and its unit.
    """

    mean: Array
    sd: Array
    q05: Array
    q50: Array
    q95: Array
    mcse_mean: Array
    ess_bulk: Array
    ess_tail: Array
    r_hat: Array
    unit: str
    axes: list[tuple[str, list[str] | list[float], str]] = field(repr=False)


class Result(Plots):
    """What `run` and `open` return. While a run goes on, each call reads its latest draws."""

    def __init__(self, folder: Path, session: Session) -> None:
        self.folder = folder
        self._session = session
        _core.read_record(str(folder))

    @property
    def record(self) -> dict[str, Any]:
        """The content of run.json."""
        return dict(json.loads(_core.read_record(str(self.folder))))

    @property
    def converged(self) -> bool:
        return bool(self.record["converged"])

    @property
    def verdict(self) -> str:
        """Whether to trust the run, in plain words."""
        record = self.record
        return str(
            record["verdict"] or f"There is no verdict: the run's status is {record['status']}."
        )

    @property
    def warnings(self) -> list[str]:
        return list(self.record["warnings"])

    def summary(self) -> "pd.DataFrame":
        """Mean, sd, quantiles, Monte Carlo error, ESS and R-hat of each number, by its name."""
        import pandas as pd

        file = self._current("summary.csv")
        return pd.read_csv(file, index_col="name", keep_default_na=False, na_values=[""])

    def events(self) -> "pd.DataFrame":
        """A catalogue's located events, in degrees and UTC, by their labels."""
        import pandas as pd

        if not (self.folder / "chains/events.json").exists():
            raise _core.InputError(
                f"{self.folder}: this run locates no events of a catalogue.\n"
                'Give the picks their "stations", or use summary().'
            )
        file = self._current("events.csv")
        table = pd.read_csv(file, dtype={"event": str}, keep_default_na=False, na_values=[""])
        table["origin_time"] = pd.to_datetime(table["origin_time"], utc=True)
        return table.set_index("event")

    def ask(
        self, formula: str, *, additions: Mapping[str, Any] | None = None, thin: int = 1
    ) -> Answer:
        """The figures of any formula over the draws, such as "@velocity > 2000".

        additions: further "models", "derived", "data" and "grids" that the formula may use.
        thin: use the first of every so many draws.
        """
        reply = self._reply(formula, additions, thin)
        figures, doubts = reply.figures()
        warn(doubts)
        each: dict[str, Any] = {name: array[()] for name, array in figures.items()}
        return Answer(**each, unit=reply.unit(), axes=reply.axes())

    def draws(
        self, formula: str, *, additions: Mapping[str, Any] | None = None, thin: int = 1
    ) -> Array:
        """The draws [chain, draw, ...] of a parameter, a derived value or a formula."""
        return self._reply(formula, additions, thin).draws()

    def to_arviz(self) -> Any:
        """posterior.nc as ArviZ's data, read into memory."""
        import arviz

        with arviz.rc_context({"data.load": "eager"} if "data.load" in arviz.rcParams else {}):
            return arviz.from_netcdf(str(self._current("posterior.nc")))

    def report(self) -> Path:
        """The path of report.html. A notebook shows it when a cell ends in the result."""
        file = self.folder / "report.html"
        if self._is_stale(file):
            warn(
                _core.remake_report(
                    str(self.folder), self._session.plugins(), self._session.threads(None)
                )
            )
        return file

    def __repr__(self) -> str:
        return f"<geoplumb.Result in {self.folder}>\n{self.verdict}"

    def _repr_html_(self) -> str:
        page = self.report().read_text(encoding="utf-8")
        # Otherwise its links to sections would lead to the notebook's own address.
        page = html.escape(page.replace("<head>", '<head><base href="about:srcdoc">', 1))
        return (
            '<iframe title="geoplumb report" sandbox="allow-scripts allow-downloads" '
            f'style="width: 100%; height: 720px; border: 0" srcdoc="{page}"></iframe>'
        )

    def _is_stale(self, file: Path) -> bool:
        return self.record["status"] not in ("finished", "interrupted") or not file.exists()

    def _current(self, name: str) -> Path:
        if self._is_stale(self.folder / name):
            _core.remake_results(str(self.folder), 0)
        return self.folder / name

    def _reply(self, formula: str, additions: Mapping[str, Any] | None, thin: int) -> _core.Reply:
        if not isinstance(formula, str):
            raise TypeError(f"expected a formula, but found {type(formula).__name__}.")
        session = self._session
        translation = Translation(lists_everything=True)
        translation.adapters = session.translation.adapters
        text = translation.to_json(additions or {})
        formula = f"@{formula}" if BARE_NAME.fullmatch(formula) else formula
        thin = count_of(thin, "thin", 10**9)
        return session.call(
            _core.Reply,
            str(self.folder),
            session.plugins(),
            formula,
            text,
            thin,
            session.threads(None),
        )


def open(
    folder: PathLike, *, plugins: Plugins = (), plugin_options: Mapping[str, object] | None = None
) -> Result:
    """An earlier run, from Python or from the command. `plugins` is as in `run`."""
    return Result(Path(folder).absolute(), Session(plugins, plugin_options))
