"""Sampling a pipeline into a run folder."""

import os
import shutil
import sys
import tempfile
import threading
import weakref
from collections.abc import Mapping
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any

from tqdm import tqdm

from geoplumb import _core
from geoplumb._result import Result
from geoplumb._session import PathLike, Pipeline, Plugins, Session, warn


def run(
    pipeline: Pipeline,
    out: PathLike | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    threads: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    plugins: Plugins = (),
    plugin_options: Mapping[str, object] | None = None,
    progress: bool = True,
) -> Result:
    """Runs a pipeline's steps, as `geoplumb run` does.

    pipeline: a file, or a dict whose values may be arrays, tables, sparse matrices and functions.
    out: the run folder. Without one, the run is in a temporary folder that goes with the result.
    overrides: as --set, such as {"steps.0.draws": 50, "data.picks": table}.
    threads: by default all processors, or one if the pipeline has Python functions.
    plugins: folders to search first, and Python functions that a file names.
    plugin_options: as --plugin-option, such as {"umbridge.url": "http://localhost:4242"}.

    An interrupt saves the run and raises KeyboardInterrupt; resume=True then goes on with it.
    """
    if resume and (overwrite or out is None):
        raise _core.InputError("resume needs the run's folder as out, and excludes overwrite.")
    session = Session(plugins, plugin_options)
    study = session.study(pipeline, overrides)
    job = session.call(_core.Job, study, session.threads(threads))
    shown = job.warnings()
    warn(shown)

    folder = (
        Path(tempfile.mkdtemp(prefix="geoplumb-"), "run") if out is None else Path(out).absolute()
    )
    session.call(execute, job, folder, resume, overwrite, progress)
    result = Result(folder, session)
    if out is None:
        weakref.finalize(result, remove_unless_forked, folder.parent, os.getpid())
    warn(job.warnings()[len(shown) :])
    if not result.converged and result.record["method"] == "chain":
        again = "resume=True" if out else "a folder as out and then resume=True"
        warn([result.verdict.replace("--resume", again)])
    return result


def remove_unless_forked(folder: Path, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


def execute(job: _core.Job, folder: Path, resume: bool, overwrite: bool, progress: bool) -> None:
    """Works on another thread, since Python delivers an interrupt only to this one."""
    future: Future[bool] = Future()

    def work() -> None:
        try:
            future.set_result(job.execute(str(folder), resume, overwrite))
        except BaseException as error:
            future.set_exception(error)

    # A log of days stays short.
    interval = 0.1 if sys.stderr.isatty() or "ipykernel" in sys.modules else 60
    form = "{percentage:3.0f}% |{bar:20}| {desc}"
    with tqdm(
        total=1,
        bar_format=form,
        leave=False,
        delay=0.5,
        miniters=0,
        mininterval=interval,
        disable=not progress,
    ) as bar:
        try:
            threading.Thread(target=work, name="geoplumb", daemon=True).start()
            while not wait([future], timeout=0.2).done:
                text, share, seconds_left = job.status()
                left = f", about {tqdm.format_interval(seconds_left)} left" if share >= 1e-6 else ""
                bar.set_description_str(text + left, refresh=False)
                bar.n = share
                bar.update(0)
        except BaseException:
            job.interrupt()
            future.result()
            print(
                f"\nInterrupted, and saved. To go on, run with out={str(folder)!r}, resume=True.",
                file=sys.stderr,
            )
            raise
    future.result()
