"""What a result's plots draw, beside NumPy on its draws."""

import json
import subprocess
import sys

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.collections import QuadMesh
from numpy.testing import assert_allclose, assert_array_equal

import geoplumb as gp
from conftest import BUILD, EXAMPLE, gaussian, observe

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore::geoplumb.GeoplumbWarning")

SHORT = [{"plugin": "nuts", "draws": 100, "warmup": 100}]
BEST = [{"plugin": "lbfgs"}]
CUBE = np.arange(24.0).reshape(2, 3, 4)
READINGS = np.array([1.0, np.nan, -2, 0.5])
# Matplotlib can't parse this as mathematics.
DOLLARS = r"$\nonsense{$"


def run(pipeline, steps=SHORT, out=None):
    return gp.run(pipeline, out, overrides={"steps": steps}, progress=False, threads=1)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def crosshole():
    return run(gp.example("crosshole"))


@pytest.fixture(scope="module")
def earthquakes():
    return run(EXAMPLE)


@pytest.fixture(scope="module")
def bodies():
    return run(gp.example("gravity_and_magnetics"))


@pytest.fixture(scope="module")
def cube():
    grid = {"shape": CUBE.shape, "spacing": [1, 10, 100], "unit": DOLLARS}
    return run(
        {
            "grids": {"box": grid},
            "parameters": {
                "delay": {
                    "shape": [["a", DOLLARS, "c", "d"]],
                    "unit": DOLLARS,
                    "prior": gaussian(9),
                },
                "heat": {
                    "shape": "@box",
                    "unit": DOLLARS,
                    "prior": gaussian(1, CUBE),
                    "truth": CUBE,
                },
            },
            "observations": {"clock": observe("@delay", READINGS, 0.5) | {"unit": DOLLARS}},
        }
    )


def pooled(result, formula):
    draws = result.draws(formula)
    return draws.reshape(-1, *draws.shape[2:])


def image(panel):
    """As [across, down]."""
    (mesh,) = (each for each in panel.collections if isinstance(each, QuadMesh))
    return mesh.get_array().reshape(np.subtract(mesh.get_coordinates().shape[:2], 1)).T


def lines(panel, label):
    return [line.get_xydata() for line in panel.lines if line.get_label() == label]


def test_a_section_has_the_mean_the_truth_and_the_sd_with_depth_downward(crosshole):
    draws = pooled(crosshole, "slowness")
    mean, truth, sd = crosshole.plot_field().axes
    assert_allclose(image(mean), draws.mean(axis=0))
    assert_allclose(image(sd), draws.std(axis=0, ddof=1))
    assert_array_equal(image(truth), np.tile([6.5, 6.5, 7, 8.5, 8.5, 7, 7, 6.5], (5, 1)))
    assert mean.collections[0].get_clim() == truth.collections[0].get_clim()
    assert (mean.get_xlim(), mean.get_ylim()) == ((0, 5), (8, 0))
    assert (mean.get_xlabel(), mean.get_ylabel()) == ("x (m)", "depth z (m)")
    assert mean.child_axes[0].get_ylabel() == "slowness (ns/m)"
    assert_array_equal(lines(mean, "receivers")[0], [[5, z] for z in np.linspace(0, 8, 17)])


def test_a_formula_s_figures_go_into_given_axes_that_share_their_depth(crosshole):
    figure, panels = plt.subplots(1, 2, sharey=True)
    assert crosshole.plot_field("1 / @slowness", show=["q05", "q95"], axes=panels) is figure
    ends = np.quantile(1 / pooled(crosshole, "slowness"), [0.05, 0.95], axis=0)
    assert_allclose([image(panel) for panel in panels], ends)
    assert panels[0].yaxis_inverted()
    assert plt.get_fignums() == [figure.number]


def test_a_profile_is_upright_with_the_interval_at_the_nearest_nodes(crosshole):
    draws = pooled(crosshole, "slowness")[:, 2]
    (panel,) = crosshole.plot_field("slowness", at={"x": 2.7}).axes
    assert_allclose(lines(panel, "mean")[0], np.c_[draws.mean(axis=0), np.arange(8) + 0.5])
    band = panel.collections[0].get_paths()[0].vertices
    assert_allclose(np.unique(band[:, 0]), np.unique(np.quantile(draws, [0.05, 0.95], axis=0)))
    assert panel.yaxis_inverted()
    assert panel.get_title() == "x = 2.5 m"


def test_a_cube_is_cut_at_its_middle_y_or_where_asked(cube):
    assert_array_equal(image(cube.plot_field(show="truth").axes[0]), CUBE[:, 1])
    (panel,) = cube.plot_field("heat", at={"z": 290}, show="mean").axes
    assert_allclose(image(panel), pooled(cube, "heat").mean(axis=0)[..., 3])
    assert not panel.yaxis_inverted()


def test_dollar_signs_start_no_mathematics(cube):
    figures = cube.plot_field(show="sd"), cube.plot_field("delay"), cube.plot_fit()
    for figure in (*figures, cube.plot_chains("delay[1:2]")):
        figure.set_layout_engine("none")
        figure.canvas.draw()
    assert figures[1].axes[0].get_xticklabels()[1].get_text() == r"\$\nonsense{\$"


@pytest.mark.parametrize("probability", [0.5, 0.9])
def test_an_ellipse_is_a_contour_of_the_draws_gaussian(earthquakes, probability):
    draws = pooled(earthquakes, "hypocentre")
    panels = earthquakes.plot_events(probability=probability).axes
    for panel, columns in zip(panels, ([0, 1], [0, 2], [1, 2]), strict=True):
        outlines = lines(panel, f"{100 * probability:g} % ellipse")
        for cloud, outline in zip(draws[..., columns].swapaxes(0, 1), outlines, strict=True):
            offsets = outline - cloud.mean(axis=0)
            squares = np.sum(offsets @ np.linalg.inv(np.cov(cloud.T, bias=True)) * offsets, axis=1)
            assert_allclose(1 - np.exp(-squares / 2), probability)
        assert panel.yaxis_inverted() == (2 in columns)
    assert_array_equal(lines(panels[1], "truth")[0], [[-1200, 4500], [300, 6000], [2500, 3000]])
    assert len(lines(panels[0], "receivers")[0]) == 10


def test_a_close_up_frames_the_chosen_event(earthquakes):
    (panel,) = earthquakes.plot_events("mainshock", planes="xy", close_up=True).axes
    cloud = pooled(earthquakes, "hypocentre['mainshock']")[:, :2]
    assert_allclose(lines(panel, "mean"), [[cloud.mean(axis=0)]])
    assert np.ptp(panel.get_xlim()) < 10 * cloud.std(axis=0).max()
    assert [text.get_text() for text in panel.texts] == ["mainshock"]


def test_the_probability_of_a_body_integrates_to_its_mean_area(bodies):
    draws = pooled(bodies, "vertices")
    outlines, inside = bodies.plot_bodies(outlines=7).axes
    rings = outlines.collections[0].get_segments()
    assert len(rings) == 7
    assert all((draws == ring[:-1]).all(axis=(1, 2)).any() for ring in rings)
    x, z = draws.T
    areas = np.abs(np.sum(x * np.roll(z, 1, axis=0) - z * np.roll(x, 1, axis=0), axis=0)) / 2
    corners = inside.collections[0].get_coordinates()
    cell = np.prod(corners[1, 1] - corners[0, 0])
    assert image(inside).sum() * cell == pytest.approx(areas.mean(), rel=0.005)
    assert_array_equal(lines(inside, "truth")[0][:2], [[-750, 420], [-80, 230]])


def test_a_fit_has_the_data_and_a_band_that_includes_the_noise(cube):
    fit, residuals = cube.plot_fit("clock").axes
    draws, present = pooled(cube, "delay"), ~np.isnan(READINGS)
    assert_array_equal(lines(fit, "observed")[0][:, 1], READINGS)
    predicted = lines(fit, "predicted")[0][:, 1]
    assert_allclose(predicted[present], draws.mean(axis=0)[present], atol=0.1)
    assert_allclose(lines(residuals, "observed")[0][:, 1], READINGS - predicted, atol=1e-6)
    widths = [np.ptp(bar[:, 1]) for bar in fit.collections[0].get_segments() if len(bar)]
    assert_allclose(widths, 2 * 1.645 * np.sqrt(draws.var(axis=0) + 0.25)[present], rtol=0.12)


def test_a_fit_shows_one_source_and_every_residual(crosshole):
    observed = pooled(crosshole, "@arrivals.observed")[0].reshape(17, 17)
    fit, residuals = crosshole.plot_fit(source=3).axes
    assert_allclose(lines(fit, "observed")[0], np.c_[np.linspace(0, 8, 17), observed[3]], 1e-6)
    assert fit.get_xlabel() == "receiver z (m)"
    assert len(lines(residuals, "observed")[0]) == 17 * 17


def test_a_joint_inversion_has_a_row_for_each_observation(bodies):
    labels = [panel.get_ylabel() for panel in bodies.plot_fit().axes[::2]]
    assert labels == ["gravity (mGal)", "magnetics (nT)"]


@pytest.mark.parametrize("receivers", [1, 3])
def test_waveforms_are_gathers_and_one_trace(receivers):
    x = np.array([120, 60, 90])[:receivers]
    waves = {
        "plugin": "acoustic",
        "grid": "@mesh",
        "velocity": "@speed + 0 * @mesh.z",
        "max_velocity": 2000,
        "sources": "@shots",
        "receivers": "@line",
        "wavelet": "ricker(linspace(0, 0.24, 31) - 0.1, 10)",
        "interval": 0.008,
    }
    pipeline = {
        "grids": {"mesh": {"shape": [15, 8], "spacing": 10, "unit": "m"}},
        "data": {
            "shots": {"table": {"x": [20, 30][:receivers], "z": 30}},
            "line": {"table": {"x": x, "z": 30}},
        },
        "parameters": {"speed": {"prior": gaussian(20, 1500), "truth": 1510}},
        "models": {"waves": waves},
        "observations": {"traces": observe("@waves.pressure", "synthetic", 0.001)},
    }
    result = run(pipeline, [{"plugin": "lbfgs", "chains": 1}])
    rows = np.arange(-receivers, 0)[np.argsort(x)]
    observed = result.ask("traces.observed").mean[rows]
    predicted = result.ask("waves.pressure").mean[rows]
    *gathers, trace = result.plot_fit(source=-1, trace=0).axes
    expected = [observed, predicted, observed - predicted]
    assert_allclose([image(panel) for panel in gathers], expected, atol=1e-7)
    assert gathers[0].yaxis_inverted()
    assert_allclose(lines(trace, "observed")[0], np.c_[np.arange(31) * 0.008, observed[-1]], 1e-6)


def test_traces_are_the_chains_of_the_numbers_with_the_highest_r_hat(earthquakes):
    draws = earthquakes.draws("hypocentre").reshape(4, 100, 9)
    worst = np.sort(np.argsort(earthquakes.ask("hypocentre").r_hat.ravel())[-2:])
    panels = earthquakes.plot_chains("hypocentre", most=2).axes
    for k, trace, side in zip(worst, panels[::2], panels[1::2], strict=True):
        assert_array_equal([line.get_ydata() for line in trace.lines], draws[..., k])
        assert [each.get_data().values.sum() for each in side.patches] == [100] * 4
    name = earthquakes.summary()["r_hat"].idxmax()
    assert earthquakes.plot_chains(most=1).axes[0].get_title("left").startswith(name)
    (trace, _) = earthquakes.plot_chains("origin_time[0]").axes
    assert trace.get_title("left") == "origin_time[0] (s)"


def test_an_optimiser_s_run_is_plotted_at_its_best_point_after_reopening(tmp_path):
    for name in ("crosshole", "earthquakes", "gravity_and_magnetics"):
        run(gp.example(name), BEST, tmp_path / name)
    field, events, body = map(gp.open, sorted(tmp_path.iterdir()))
    panels = field.plot_field().axes
    assert [panel.get_title() for panel in panels] == ["best point", "truth"]
    assert_allclose(image(panels[0]), field.ask("slowness").mean)
    places = np.vstack(lines(events.plot_events().axes[0], "location"))
    assert_allclose(places, events.ask("hypocentre").mean[:, :2])
    assert_array_equal(events.plot_chains("vp").axes[0].lines[0].get_ydata(), events.draws("vp")[0])
    (panel,) = body.plot_bodies().axes
    assert_allclose(panel.collections[0].get_segments()[0][:-1], body.ask("vertices").mean)


@pytest.mark.parametrize(
    ("name", "plot", "message"),
    [
        ("earthquakes", lambda r: r.plot_field(), "has no field"),
        ("earthquakes", lambda r: r.plot_field("vp"), "is one number"),
        ("earthquakes", lambda r: r.plot_bodies(), "has no bodies"),
        ("earthquakes", lambda r: r.plot_events("main"), "choices are: 'foreshock', 'mainshock'"),
        ("earthquakes", lambda r: r.plot_events(probability=90), "between 0 and 1"),
        ("earthquakes", lambda r: r.plot_events(planes="zx"), "planes: there is no 'zx'"),
        ("earthquakes", lambda r: r.plot_chains("vq"), "vq"),
        ("earthquakes", lambda r: r.plot_chains("log(-@vp)"), "undefined in every draw"),
        ("bodies", lambda r: r.plot_field(), "has no field"),
        ("crosshole", lambda r: r.plot_events(), "has no events"),
        ("crosshole", lambda r: r.plot_field("2 * @slowness", show="truth"), "no 'truth'"),
        ("crosshole", lambda r: r.plot_field("log(-@slowness)"), "has no figures"),
        ("crosshole", lambda r: r.plot_field(at={"y": 0}), "at: there is no 'y'"),
        ("crosshole", lambda r: r.plot_field(at={"x": 6}), "from 0 to 5"),
        ("crosshole", lambda r: r.plot_field(axes=[]), "axes: expected 3"),
        ("crosshole", lambda r: r.plot_fit("picks"), "choices are: 'arrivals'"),
        ("crosshole", lambda r: r.plot_fit(source=17), "from 0 to 16"),
        ("bodies", lambda r: r.plot_bodies(1), "from 0 to 0"),
        ("bodies", lambda r: r.plot_bodies(model="nothing"), "choices are: 'mass', 'field'"),
    ],
)
def test_what_a_run_lacks_is_an_input_error_that_leaves_no_figure(request, name, plot, message):
    with pytest.raises(gp.InputError, match=message):
        plot(request.getfixturevalue(name))
    assert not plt.get_fignums()


def test_a_run_of_the_prior_has_no_fit():
    with pytest.raises(gp.InputError, match="no observations"):
        run({"parameters": {"x": {"prior": gaussian(1)}}}).plot_fit()


NOTEBOOK = """
import json, sys
import geoplumb
assert "matplotlib" not in sys.modules

from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance(user_ns={"result": geoplumb.open(sys.argv[1])})
shell.enable_gui = lambda gui: None
shell.enable_matplotlib("inline")
shell.display_formatter.active_types = ["image/png"]
import pylab
pylab.close(pylab.figure())  # This loads the backend, which sets a formatter of its own.
shown = []
shell.display_formatter.formatters["image/png"].for_type(
    pylab.Figure, lambda figure: shown[-1].append(figure.axes[0].get_title())
)
for cell in sys.argv[2:]:
    shown.append([])
    shell.run_cell(cell).raise_error()
print(json.dumps(shown))
"""


def test_a_notebook_shows_each_figure_once_and_in_order(crosshole, monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONPATH", str(BUILD / "site"))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    cells = {
        "result.plot_field(show='mean')": ["mean"],
        "figure = result.plot_field(show='truth')": ["truth"],
        "figure": ["truth"],
        "result.plot_field(show='q50')\nresult.plot_field(show='mean')": ["median", "mean"],
        "import pylab; result.plot_field(show='mean', axes=pylab.gca())": ["mean"],
    }
    line = [sys.executable, "-c", NOTEBOOK, crosshole.folder, *cells]
    done = subprocess.run(line, capture_output=True, text=True, timeout=100)
    assert done.returncode == 0, done.stdout + done.stderr
    assert json.loads(done.stdout.splitlines()[-1]) == list(cells.values())
