"""Figures that leave Pathscope: from the pages, from the report and through Kaleido."""

import re
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from pathscope.report.html import to_html
from pathscope.report.images import write_images
from tests.report.documents import NAMES, TEXT, document, path_chart, study

SVG = "{http://www.w3.org/2000/svg}"
INK, WHITE = "rgb(27, 31, 36)", "rgb(255, 255, 255)"
VIEWS = {
    "Selection": {"Path": ["path", "effects"], "Compare methods": ["kept_groups"]},
    "Homogeneity": {"Path": ["path", "groups_graph"], "Who with whom": ["members"]},
    "Mixtures": {"Surface": ["mixtures"], "Who joins when": ["members"]},
    "Mediation": {"Diagram": ["diagram"], "Search": ["graph"], "α against β": ["classes"]},
}


def save(page, holder, kind):
    with page.expect_download() as download:
        holder.get_by_role("button", name=kind).click()
    return download.value


def from_app(app, key, kind):
    download = save(app.page, app.page.locator(f".st-key-{key}_live"), kind)
    assert download.suggested_filename == f"{key}.{kind.lower()}"
    return download.path()


def svg_text(file):
    """Having checked that it is dark on white, and that nothing in it acts."""
    root = ElementTree.parse(file).getroot()
    assert not {f"{SVG}a", f"{SVG}script", f"{SVG}foreignObject"} & {e.tag for e in root.iter()}
    assert f"fill: {WHITE}" in root.find(f"{SVG}rect").get("style")
    texts = list(root.iter(f"{SVG}text"))
    assert any(f"fill: {INK}" in text.get("style") for text in texts)
    return " ".join("".join(text.itertext()) for text in texts)


def assert_png(file, width, height):
    with Image.open(file) as image:
        assert (image.format, image.size) == ("PNG", (3 * width, 3 * height))
        assert image.convert("RGBA").getpixel((1, 1)) == (255, 255, 255, 255)


def cursor_and_star(file):
    """How many pixels each is from the left edge."""

    def shift(element):
        return float(re.match(r"translate\(([\d.]+)", element.get("transform"))[1])

    root = ElementTree.parse(file).getroot()
    plot = root.find(".//*[@class='overplot']/*")
    points = plot.findall(".//*[@class='point']")
    star = shift(plot) + shift(max(points, key=lambda e: len(e.get("d"))))
    if "A11,11" in points[-1].get("d"):
        return shift(plot) + shift(points[-1]), star
    line = root.findall(f".//*[@class='layer-above']//{SVG}path")[-1]
    return float(re.match(r"M([\d.]+)", line.get("d"))[1]), star


def test_a_dark_page_gives_white_figures_with_the_cursor(app):
    app.page.emulate_media(color_scheme="dark")
    app.open("Selection")
    expect(app.page.get_by_test_id("stApp")).to_have_css("color-scheme", "dark")
    sent = app.messages_sent
    assert "uterine_irritability" in svg_text(from_app(app, "path", "SVG"))
    assert_png(from_app(app, "tuning", "PNG"), 860, 340)
    cursor, star = cursor_and_star(from_app(app, "tuning", "SVG"))
    assert cursor == pytest.approx(star, abs=0.1)
    assert app.messages_sent == sent

    before = app.cursor_on("tuning")
    app.nudge("Penalty (λ)", "Home")
    expect(app.sentence).to_contain_text("keeps 0 of")
    app.settle()
    assert app.cursor_on("tuning") > before
    assert cursor_and_star(from_app(app, "tuning", "SVG"))[0] < star - 100

    app.go_to("Homogeneity")
    app.press("Surface")
    ring, star = cursor_and_star(from_app(app, "surface", "SVG"))
    assert ring == pytest.approx(star, abs=0.1)


def test_names_stay_text_in_every_pages_charts_and_downloads(app):
    requests = []
    app.open()
    app.page.on("request", lambda request: requests.append(request.url))
    table = study()
    roles = {"Outcome": table.columns[-1], "Exposure or treatment": table.columns[0]}
    app.upload_study("names.csv", table.to_csv(index=False).encode(), **roles)
    for page, views in VIEWS.items():
        app.go_to(page)
        for view, keys in views.items():
            if view != next(iter(views)):
                app.press(view)
            for key in keys:
                names = NAMES[1:] if key == "classes" else NAMES
                for name in names:
                    expect(app.chart(key)).to_contain_text(name)
                text = svg_text(from_app(app, key, "SVG"))
                assert [name for name in names if name not in text] == [], (page, key)
            marked_up = "img[src=x], a[href=y], a[href=d], a[*|href=y], strong:text-is('b'), .katex"
            assert app.page.locator(marked_up).count() == 0, (page, view)
    assert not [url for url in requests if url.endswith("/x")]


def test_the_report_needs_no_network_and_keeps_names_as_text(browser, tmp_path):
    content = document(pd.DataFrame([NAMES], columns=NAMES), charts=[path_chart()])
    file = tmp_path / "report.html"
    file.write_text(to_html(content), encoding="utf-8")
    with browser.new_page(offline=True) as page:
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        # A request that the report's own policy blocked would show up here.
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.goto(file.as_uri())
        for name in NAMES:
            expect(page.locator(".plot")).to_contain_text(name)
        assert page.title() == f"{TEXT} title · Pathscope"
        for selector, texts in {
            "h1, .source, .sentence": [content.title, content.source, content.sentence],
            ".notices li, .methods": [*content.notices, content.methods.paragraph],
            ".references li": content.methods.references,
            "figcaption span": [f"Figure 1. {TEXT}"],
            ".long th, .long td": NAMES * 2,
            ".settings th, .settings td": next(iter(content.settings.items())),
            "pre": [content.code, content.recipe],
        }.items():
            assert page.locator(selector).all_text_contents() == list(texts)
        assert page.locator("img, a, i").count() == 0

        svg, png = (save(page, page.locator("figure"), kind) for kind in ("SVG", "PNG"))
        assert (svg.suggested_filename, png.suggested_filename) == ("path.svg", "path.png")
        assert all(name in svg_text(svg.path()) for name in NAMES)
        assert_png(png.path(), 860, 340)
        assert [url for url in requests if not url.startswith(("blob:", "data:"))] == [
            file.as_uri()
        ]
        assert errors == []


def test_kaleido_writes_both_files(browser, tmp_path, monkeypatch):
    session = browser.new_browser_cdp_session()
    command = session.send("SystemInfo.getInfo")["commandLine"]
    monkeypatch.setenv("PATHSCOPE_CHROMIUM", command.split(" --")[0])
    assert write_images([path_chart()], tmp_path / "figures") == []
    assert all(name in svg_text(tmp_path / "figures/path.svg") for name in NAMES)
    assert_png(tmp_path / "figures/path.png", 860, 340)
