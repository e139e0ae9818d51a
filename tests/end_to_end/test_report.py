"""report.html in headless Chromium."""

import json
import shutil
import time
import xml.etree.ElementTree as ET

import matplotlib.image
import numpy as np
import pytest
import xarray
from playwright.sync_api import sync_playwright
from scipy import stats

from conftest import BUILD, CHROMIUM, EXAMPLE, ROOT, gaussian, observe, uniform

SHORT = {"plugin": "nuts", "chains": 2, "warmup": 12, "draws": 12, "max_depth": 3}


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


class Report:
    def __init__(self, page, file):
        self.page, self.faults, self.requests = page, [], []
        page.on("console", lambda message: self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("dialog", lambda dialog: (self.faults.append("a dialog"), dialog.dismiss()))
        page.on("request", lambda request: self.requests.append(request.url))
        page.goto(file.as_uri())
        self.settle()

    def settle(self):
        self.page.wait_for_selector("body:not([data-busy])", timeout=120_000)
        assert self.faults == []
        assert all(url.startswith(("data:", "blob:")) for url in self.requests[1:])

    def titles(self):
        return self.page.eval_on_selector_all("figure", "all => all.map(f => f.dataset.title)")

    def figure(self, title):
        return self.page.locator("figure").nth(self.titles().index(title))

    def chart(self, title, part):
        """Evaluates `part` of what the figure of this title was told to draw."""
        find = "[...figures].find(f => f.chart.title === title).chart"
        return self.page.evaluate(f"title => (chart => {part})({find})", title)

    def text(self, title):
        return " | ".join(self.figure(title).locator("svg text").all_text_contents())

    def click(self, title, across, down):
        frame = self.figure(title).locator(".frame path")
        box = frame.bounding_box()
        frame.click(position={"x": across * box["width"], "y": down * box["height"]}, force=True)
        self.settle()

    def node(self, field=0):
        rows = self.page.locator(".node").nth(field).locator("tr")
        heads, cells = (rows.nth(k).locator("th, td").all_text_contents() for k in (0, 1))
        return dict(zip(heads, (cell.replace("−", "-") for cell in cells), strict=True))


@pytest.fixture
def view(browser, geoplumb):
    pages = []

    def open_report(file="run/report.html", **options):
        pages.append(browser.new_page(**options))
        return Report(pages[-1], geoplumb.folder / file)

    yield open_report
    for page in pages:
        page.close()


def run(geoplumb, pipeline, *steps):
    name = geoplumb.write(pipeline) if isinstance(pipeline, dict) else pipeline
    settings = ["--set", f"steps={json.dumps(steps)}"] if steps else []
    return geoplumb("run", name, "--out", "run", *settings)


def field(shape, noise=1.0, draws=500):
    """Independent nodes, each measured once: the posterior is known in closed form."""
    observed = np.random.default_rng(1).normal(0, 3, shape)
    grid = {"origin": 100, "spacing": 10, "shape": shape, "unit": "m"}
    return observed, {
        "grids": {"mesh": grid},
        "parameters": {"v": {"shape": "@mesh", "unit": "m/s", "prior": gaussian(2)}},
        "observations": {"o": observe("@v", observed.tolist(), noise)},
        "steps": [{"plugin": "nuts", "draws": draws}],
    }


@pytest.mark.parametrize(
    ("example", "figures", "words"),
    [
        ("earthquakes", ["Events on the map", "Events in the y–z section", "Pairs"], "depth z (m)"),
        ("crosshole", ["slowness: mean", "slowness: truth", "arrivals: fit"], "arrivals (ns)"),
        ("tomography", ["velocity: prior spread removed", "velocity: profile"], "arrivals (s)"),
        ("basin_earthquakes", ["Misfit"], "90 % ellipses"),
        ("waveforms", ["traces: observed", "traces: one trace"], "time (s)"),
        ("magnetic_bodies", ["Outlines", "Probability of being inside a body"], "anomaly (nT)"),
        ("gravity_and_magnetics", ["gravity: fit", "magnetics: residuals"], "gravity (mGal)"),
        ("angle_stacks", ["rock, clay: mean", "pay: probability"], "time (ms)"),
        ("refraction_layers", ["Misfit"], "observed against predicted"),
        ("well_logs", ["Misfit"], "residuals"),
    ],
)
def test_each_kind_of_example_gets_its_pictures(geoplumb, view, example, figures, words):
    run(geoplumb, ROOT / "examples" / example / "pipeline.json", SHORT | {"metric": "diagonal"})
    report = view()
    assert set(figures) <= set(report.titles())
    assert None not in report.titles()
    assert words in " ".join(report.page.locator("svg text").all_text_contents())
    assert report.page.locator(".verdict strong").text_content().startswith("NOT CONVERGED")
    assert report.page.locator(".message").first.get_attribute("class").endswith("bad")


def test_a_click_gives_that_nodes_numbers_and_histogram(geoplumb, view):
    _, pipeline = field((12, 7))
    run(geoplumb, pipeline)
    report, summary = view(), geoplumb.summary()
    draws = xarray.load_dataset(geoplumb.folder / "run/posterior.nc", group="posterior").v.values
    for title, i, j in [("v: mean", 0, 0), ("v: standard deviation", 11, 2), ("v: mean", 4, 6)]:
        report.click(title, (i + 0.5) / 12, (j + 0.5) / 7)
        node, figures = report.node(), summary[f"v[{i},{j}]"]
        assert node["name"] == f"v[{i},{j}]"
        for head, key in {"mean": "mean", "sd": "sd", "5 %": "q05", "95 %": "q95"}.items():
            assert float(node[head]) == pytest.approx(figures[key], abs=0.006)
        title = f"v at x = {100 + 10 * i} m, z = {100 + 10 * j} m"
        bins = report.chart(title, "chart.layers.find(l => l.kind === 'bars').rows")
        edges = [each["x"] for each in bins] + [bins[-1]["x2"]]
        expected, _ = np.histogram(draws[..., i, j], edges, density=True)
        assert [each["y"] for each in bins] == pytest.approx(expected, abs=0.02 * expected.max())
        assert f"x = {100 + 10 * i} m" in report.text("v: profile")


def test_maps_show_the_closed_form_with_depth_downward(geoplumb, view):
    observed, pipeline = field((12, 7))
    observed[:], observed[2, 5] = 0, 30
    pipeline["observations"]["o"]["observed"] = observed.tolist()
    run(geoplumb, pipeline)
    report = view()
    values = "count(12).map(i => count(7).map(j => chart.layers[0].value(i, j)))"
    assert np.array(report.chart("v: mean", values)) == pytest.approx(0.8 * observed, abs=0.1)
    removed = np.array(report.chart("v: prior spread removed", values))
    assert removed.mean() == pytest.approx(100 * (1 - 0.8**0.5 / 2), abs=1)

    report.figure("v: mean").locator(".frame path").screenshot(path=geoplumb.folder / "map.png")
    picture = matplotlib.image.imread(geoplumb.folder / "map.png")[..., :3]
    rows, columns = np.nonzero((picture[..., 0] > 0.9) & (picture[..., 2] < 0.3))
    assert rows.mean() / picture.shape[0] == pytest.approx(5.5 / 7, abs=0.02)
    assert columns.mean() / picture.shape[1] == pytest.approx(2.5 / 12, abs=0.02)


def test_a_cube_is_sliced_along_any_axis(geoplumb, view):
    _, pipeline = field((9, 8, 7), draws=50)
    run(geoplumb, pipeline)
    report = view()
    report.page.get_by_label("slice").select_option("x–y")
    report.page.locator(".field input[type=range]").fill("5")
    report.settle()
    assert "z = 150 m" in report.text("v: mean")
    report.click("v: mean", 1.5 / 9, 1.5 / 8)
    assert report.node()["name"] == "v[1,6,5]"
    mean = geoplumb.summary()["v[1,6,5]"]["mean"]
    assert report.chart("v: mean", "chart.layers[0].value(1, 6)") == pytest.approx(mean, abs=1e-4)


def test_the_band_and_the_prior_are_those_of_the_closed_form(geoplumb, view):
    observed = [1.0, None, 2.0, 4.5, 0.5]
    pipeline = {
        "parameters": {"level": {"unit": "m", "prior": gaussian(2)}},
        "observations": {"o": {**observe("@level", observed, 1.5), "unit": "m"}},
    }
    run(geoplumb, pipeline)
    report = view()
    variance = 1 / (1 / 4 + 4 / 1.5**2)
    mean, spread = variance * 8 / 1.5**2, (variance + 1.5**2) ** 0.5
    band, seen, _ = report.chart("o: fit", "chart.layers.map(layer => layer.rows)")
    assert [row["y"] for row in seen] == pytest.approx([1, np.nan, 2, 4.5, 0.5], nan_ok=True)
    for row in band[:1] + band[2:]:
        assert [row["y"], row["y2"]] == pytest.approx(
            stats.norm.interval(0.9, mean, spread), abs=0.3
        )
    assert "o (m)" in report.text("o: fit")
    prior = report.chart("level", "chart.layers[0].rows")
    expected = stats.norm.pdf([row["x"] for row in prior], 0, 2)
    assert [row["y"] for row in prior] == pytest.approx(expected, abs=0.03)


def test_ellipses_and_the_chance_of_being_inside_follow_from_the_prior(geoplumb, view):
    square = [[0, 100], [400, 100], [400, 300], [0, 300]]
    ground = {"x": [-300, 200, 700], "z": 0}
    pipeline = {
        "data": {
            "ground": {"table": ground},
            "picks": {"table": {**ground, "event": ["a", "a", "a"]}},
        },
        "parameters": {
            "shift": {"prior": uniform(0, 200)},
            "place": {"shape": [["a"], 2], "prior": gaussian([[30, 10]], [[0, 500]])},
        },
        "models": {
            "body": {
                "plugin": "polygon_gravity",
                "vertices": f"{square} + [0, @shift]",
                "stations": "@ground",
                "density": 300,
            },
            "rays": {
                "plugin": "source_location",
                "picks": "@picks",
                "hypocentre": "@place",
                "origin_time": 0,
                "velocity": 1000,
            },
        },
        "observations": {"g": observe("@body.gz", 0, 1e6), "t": observe("@rays.time", 0, 1e6)},
    }
    run(geoplumb, pipeline)
    report = view()
    at = "places.map(([x, z]) => r.value(nearest(r.xs, x), nearest(r.ys, z)))"
    places = [[200, 150], [200, 300], [200, 400], [450, 300], [200, 50]]
    part = f"((r, places) => {at})(chart.layers[0], {places})"
    shares = report.chart("Probability of being inside a body", part)
    assert shares == pytest.approx([0.25, 1, 0.5, 0, 0], abs=0.06)

    rows = report.chart("Events in the x–z section", "chart.layers.find(l => l.label === 'a').rows")
    radii = [np.hypot(row["x"] / 30, (row["y"] - 500) / 10) for row in rows]
    assert radii == pytest.approx([stats.chi(2).ppf(0.9)] * len(rows), rel=0.1)


def test_a_third_partys_model_gets_pictures_by_its_roles_and_a_missing_one_is_named(geoplumb, view):
    folder = geoplumb.folder / "plugins/theirs"
    shutil.copytree(BUILD / "lib/geoplumb/plugins/source_location", folder)
    manifest = json.loads((folder / "plugin.json").read_text())
    del manifest["inputs"]["hypocentre"]["role"]
    (folder / "plugin.json").write_text(json.dumps(manifest))
    run(geoplumb, EXAMPLE, SHORT)
    assert "Events on the map" in view().titles()
    geoplumb("report", "run", "--plugin-path", "plugins")
    assert "Events on the map" not in view().titles()

    (folder / manifest["library"]).unlink()
    assert "source_location" in geoplumb("report", "run", "--plugin-path", "plugins").stderr
    report = view()
    assert "Misfit" in report.titles()
    assert "has no priors, predictions" in report.page.locator("header").text_content()


def test_each_profile_keeps_its_own_body_ground_and_order_of_data(geoplumb, view):
    def profile(name, left):
        body = [[left, 100], [left + 200, 100], [left, 300]]
        place = {"stations": f"@{name}", "topography": f"@{name}"}
        return {"plugin": "polygon_gravity", "vertices": body, "density": "@density", **place}

    line = "linspace(0, 1000, 21)"
    pipeline = {
        "data": {"a": {"table": {"x": line, "z": 0}}, "b": {"table": {"x": line, "z": -50}}},
        "parameters": {"density": {"prior": gaussian(10, 300)}},
        "models": {"first": profile("a", 100), "second": profile("b", 600)},
        "observations": {
            "shifted": observe("@first.gz + 1", 0),
            "reversed": observe("@second.gz[::-1]", 0),
        },
    }
    run(geoplumb, pipeline, SHORT)
    report = view()
    grounds = report.page.evaluate("geometry.polygons.map(each => [...new Set(each.ground.z)])")
    assert grounds == [[0], [-50]]
    assert "receiver x (m)" in report.text("shifted: fit")
    assert "receiver" not in report.text("reversed: fit")


@pytest.mark.parametrize("rows", [4000, 60000])
def test_thinned_data_keep_both_kinds_of_alternating_rows(geoplumb, view, rows):
    np.save(geoplumb.folder / "d.npy", np.arange(rows) % 2 * 3.0)
    pipeline = {"data": {"d": "d.npy"}, "parameters": {"level": {"prior": gaussian(1)}}}
    run(geoplumb, pipeline | {"observations": {"o": observe("@level", "@d")}}, SHORT)
    report = view()
    shown = report.chart("o: fit", "chart.layers[1].rows.map(row => row.y)")
    assert np.mean(shown) == pytest.approx(1.5, abs=0.15)
    assert "points, with those that fit worst" in report.text("o: fit")


def test_far_coordinates_keep_their_digits_and_a_far_mode_is_owned_up_to(geoplumb, view):
    pipeline = {"parameters": {"north": {"prior": gaussian(1, 6713576.25)}}}
    result = run(geoplumb, pipeline, {"plugin": "lbfgs"})
    assert "6713576.2" in result.stdout
    assert float(view().page.locator("td").nth(1).text_content()) == pytest.approx(6713576.25, 1e-9)

    pipeline["derived"] = {"rare": "@north + 1000 * (@north > 6713578.25)"}
    geoplumb("run", geoplumb.write(pipeline), "--out", "run", "--overwrite")
    note = view().chart("rare", "chart.note")
    assert float(note.split()[0]) == pytest.approx(100 * stats.norm.sf(2), abs=1)


def test_the_report_knows_no_plugin_by_name():
    text = "".join(f.read_text() for f in (ROOT / "hosts/report").rglob("*") if f.is_file())
    for folder in (BUILD / "lib/geoplumb/plugins").iterdir():
        # These two are also a kind of scale and a method of the page's.
        assert folder.name in ("linear", "connected") or f'"{folder.name}"' not in text


def test_labels_stay_text(geoplumb, view):
    labels = ["<script>alert(1)</script>", "=1+1", "<img src=x onerror=alert(1)>", "<!--%DATA%"]
    pipeline = {
        "parameters": {"p": {"shape": [labels], "unit": "</script><b>", "prior": gaussian(1)}},
        "observations": {"o": observe("@p", 0)},
    }
    run(geoplumb, pipeline)
    report = view()
    names = [f"p['{label}']" for label in labels]
    assert report.page.locator("td:first-child").all_text_contents() == names
    assert set(names) <= set(report.titles())
    assert report.page.locator("main img, main b, main script").count() == 0
    assert list(geoplumb.summary()) == names


def test_it_fits_a_narrow_dark_screen_and_saves_figures_on_white(geoplumb, view):
    run(geoplumb, ROOT / "examples/crosshole/pipeline.json", SHORT)
    report = view(viewport={"width": 360, "height": 700}, color_scheme="dark")
    page = report.page
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    colours = page.evaluate(
        "['color', 'backgroundColor'].map(k => getComputedStyle(document.body)[k])"
    )
    assert colours == ["rgb(230, 234, 238)", "rgb(20, 24, 29)"]
    saved = {}
    for kind in ("SVG", "PNG"):
        with page.expect_download() as download:
            report.figure("slowness: mean").get_by_text(f"Save {kind}").click()
        assert download.value.suggested_filename == f"slowness-mean.{kind.lower()}"
        saved[kind] = download.value.path().read_bytes()
    assert saved["PNG"].startswith(b"\x89PNG")
    drawing = ET.fromstring(saved["SVG"])
    assert drawing.find("{*}rect").get("fill") == "#ffffff"
    assert "slowness (ns/m)" in drawing.itertext()
    assert drawing.find(".//{*}image") is not None
    page.emulate_media(color_scheme="light")
    page.wait_for_selector("figure svg[style*='255, 255, 255']")
    report.settle()


@pytest.mark.parametrize(
    "step", [{"plugin": "lbfgs"}, {"plugin": "linearised"}, {**SHORT, "draws": 1}]
)
def test_searches_and_single_draws_have_reports_too(geoplumb, view, step):
    _, pipeline = field((9, 8))
    pipeline["parameters"]["offset"] = {"prior": {"plugin": "flat"}}
    pipeline["observations"]["more"] = observe("@offset", 3)
    pipeline["derived"] = {"never": "@offset > 1000", "undefined": "log(-1 - @offset^2)"}
    run(geoplumb, pipeline, step)
    report = view()
    assert ("v: best model" if step["plugin"] == "lbfgs" else "v: mean") in report.titles()
    assert "more: fit" in report.titles()


def test_a_run_that_is_still_going_has_a_report(geoplumb, view):
    endless = '--set=steps=[{"plugin": "nuts", "draws": 100000000, "thin": 20}]'
    process = geoplumb.start("run", EXAMPLE, "--out", "run", endless)
    try:
        chains = geoplumb.folder / "run/chains/step-0"
        while sum(file.stat().st_size > 4000 for file in chains.glob("*.f64")) < 4:
            assert process.poll() is None
            time.sleep(0.05)
        geoplumb("report", "run")
    finally:
        process.kill()
        process.communicate()
    assert "had not finished" in view().page.locator("header").text_content()


def test_a_run_keeps_a_report_html_that_is_not_its_own(geoplumb):
    (geoplumb.folder / "run").mkdir()
    geoplumb.write("mine", "run/report.html")
    assert "no run made it" in geoplumb("run", EXAMPLE, "--out", "run", status=2).stderr
    assert "there is no run here" in geoplumb("report", "run", status=2).stderr
    assert (geoplumb.folder / "run/report.html").read_text() == "mine"
