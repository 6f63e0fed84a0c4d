"""An analysis as one HTML file that needs no network."""

from html import escape
from numbers import Integral, Real

import numpy as np
import pandas as pd

from pathscope.errors import count
from pathscope.report.document import Chart, Document, Table, cell_number, heading
from pathscope.report.paper import PNG_SCALE, asset, on_paper
from pathscope.report.sheets import as_text

MOST_ROWS = 100
MOST_COLUMNS = 20
# The browser itself then refuses any request, whatever a figure or a name holds.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)


def to_html(document: Document) -> str:
    """The whole report. Write it as UTF-8."""
    notices = "".join(_element("li", notice) for notice in document.notices)
    figures = [(c.is_of_study, _figure(i, c)) for i, c in enumerate(document.charts, 1)]
    tables = [(t.is_of_study, _table(i, t)) for i, t in enumerate(document.tables, 1)]
    body = [
        _element("h1", document.title),
        _element("p", document.source, "source"),
        _element("p", document.sentence, "sentence"),
        notices and f'<ul class="notices" aria-label="Notices">{notices}</ul>',
        _section("Figures", *(part for is_of_study, part in figures if not is_of_study)),
        _section("Tables", *(part for is_of_study, part in tables if not is_of_study)),
        _section("The study", *(part for is_of_study, part in tables + figures if is_of_study)),
        _section("Methods", _methods(document)),
        _section("Settings", _settings(document)),
        _section("Python", _listing("This code repeats the analysis.", document.code, "code")),
        _section(
            "Recipe",
            _listing(
                "Saved as a .json file, this repeats the analysis in the app or with "
                "“pathscope run”.",
                document.recipe,
                "recipe",
            ),
        ),
        _scripts() if document.charts else "",
    ]
    head = [
        '<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',
        _element("title", f"{document.title} · Pathscope"),
        f"<style>{asset('report.css')}</style>",
    ]
    page = ['<!DOCTYPE html>\n<html lang="en">\n<head>', *head, "</head>\n<body>", *body]
    return "\n".join(filter(None, page)) + "\n</body>\n</html>\n"


def _element(tag: str, text: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{tag}{attribute}>{escape(text)}</{tag}>"


def _section(title: str, *parts: str) -> str:
    if not any(parts):
        return ""
    return "\n".join(["<section>", _element("h2", title), *parts, "</section>"])


def _figure(place: int, chart: Chart) -> str:
    from plotly.io.json import to_json_plotly

    # In JSON, "<" only occurs inside strings, where this spelling cannot end the script.
    spec = to_json_plotly(on_paper(chart.figure)).replace("<", "\\u003c")
    buttons = "".join(
        f'<button value="{kind.lower()}" title="Download this figure as {kind}">↓ {kind}</button>'
        for kind in ("SVG", "PNG")
    )
    return (
        f'<figure data-name="{escape(chart.name)}" data-scale="{PNG_SCALE}">'
        f"<figcaption>{_element('span', f'Figure {place}. {chart.title}')}{buttons}</figcaption>"
        '<div class="scroll"><div class="plot"></div></div>'
        f'<script type="application/json">{spec}</script></figure>'
    )


def printed_table(printed: pd.DataFrame) -> str:
    """A table of text, whose first column names its lines. Spaces before a name indent it."""
    head = "".join(_element("th", name, "number" if j else "") for j, name in enumerate(printed))
    rows = "\n".join(
        f"<tr>{_element('td', name.lstrip(' '), 'indented' if name.startswith(' ') else '')}"
        f"{''.join(_element('td', cell, 'number') for cell in cells)}</tr>"
        for name, *cells in printed.to_numpy().tolist()
    )
    return f'<table class="printed"><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>'


def _table(place: int, table: Table) -> str:
    title = _element("h3", f"Table {place}. {table.title}")
    if table.printed is not None:
        note = table.note and _element("p", table.note, "note")
        return f'{title}\n{note}\n<div class="scroll">{printed_table(table.printed)}</div>'
    frame = table.frame.drop(columns=list(table.files_only))
    if table.ranking:
        frame = frame.iloc[list(table.ranking)]
    shown = frame.iloc[:MOST_ROWS, :MOST_COLUMNS]
    kinds = ["number" if dtype.kind in "iuf" else "" for dtype in shown.dtypes]
    headings = [heading(str(name)) for name in shown]
    names = (_element("th", text, kind) for text, kind in zip(headings, kinds, strict=True))
    columns = [
        [_element("td", _shown(cell, text, table.digits), kind) for cell in column.tolist()]
        for (_, column), text, kind in zip(shown.items(), headings, kinds, strict=True)
    ]
    rows = "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True))
    cuts = [
        f"the first {part} of {count(whole, noun)}"
        for part, whole, noun in zip(shown.shape, frame.shape, ("row", "column"), strict=True)
        if part < whole
    ]
    notes = [
        table.note,
        f"Showing {' and '.join(cuts)}. The CSV and Excel files have them all." if cuts else "",
        "" if len(shown) else "This table has no rows.",
    ]
    return "\n".join(
        [
            title,
            *(_element("p", note, "note") for note in notes if note),
            f'<div class="scroll long"><table><thead><tr>{"".join(names)}</tr></thead>',
            f"<tbody>{rows}</tbody></table></div>",
        ]
    )


def _shown(cell: object, column_heading: str, digits: int) -> str:
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if isinstance(cell, Real) and not isinstance(cell, Integral):
        return cell_number(float(cell), column_heading, digits).replace("inf", "∞")
    return as_text(cell)


def _methods(document: Document) -> str:
    references = "".join(_element("li", entry) for entry in document.methods.references)
    listed = f'<h3>References</h3><ul class="references">{references}</ul>' if references else ""
    return _element("p", document.methods.paragraph, "methods") + listed


def _settings(document: Document) -> str:
    rows = "".join(
        f"<tr>{_element('th', name)}{_element('td', value)}</tr>"
        for name, value in document.settings.items()
    )
    return rows and f'<table class="settings">{rows}</table>'


def _listing(note: str, text: str, kind: str) -> str:
    return text and _element("p", note, "note") + _element("pre", text, kind)


def _scripts() -> str:
    from plotly.offline import get_plotlyjs

    own = asset("save_figure.js") + asset("report.js")
    return (
        "<noscript><p>The figures need JavaScript, which is turned off.</p></noscript>\n"
        f"<script>{get_plotlyjs()}</script>\n<script>{own}</script>"
    )
