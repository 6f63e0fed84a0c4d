// Keeps a Plotly chart in step with the cursor, reports clicks on it, and saves it.
// Streamlit rebuilds a chart from nothing whenever its figure changes, which is slow and flickers.
// So the cursor is drawn over the chart, and a figure that follows the cursor is drawn into a
// blank one. charts.py puts PAPER and saveFigure in front of this file.

const SVG = "http://www.w3.org/2000/svg";
const LONGEST_WAIT = 45000;

function drawCursor(plot, cursor) {
  plot.querySelector(".pathscope-cursor")?.remove();
  const { xaxis, yaxis } = plot._fullLayout;
  if (!cursor || !xaxis?._length) return;
  const [x, y] = cursor;
  const left = xaxis._offset + xaxis.d2p(x);
  const mark = document.createElementNS(SVG, "path");
  const look =
    y === null
      ? { d: `M${left},${yaxis._offset}v${yaxis._length}`, stroke: "#8A8F98" }
      : {
          d: `M${left - 11},${yaxis._offset + yaxis.d2p(y)}a11,11 0 1 0 22,0a11,11 0 1 0 -22,0`,
          stroke: "#222222",
          fill: "rgba(255,255,255,0.55)",
        };
  const shared = { class: "pathscope-cursor", "data-x": x, "stroke-width": 2 };
  for (const [name, value] of Object.entries({ ...look, ...shared, "pointer-events": "none" })) {
    mark.setAttribute(name, value);
  }
  plot.querySelector(".layer-above").appendChild(mark);
}

function fill(plot, figure) {
  const { data, layout } = JSON.parse(figure);
  const { template, width, height } = plot.layout;
  window.Plotly.react(plot, data, { ...layout, template, width, height, meta: { figure } });
}

// The chart as it stands, in a white template instead of the one that holds Streamlit's theme,
// and at one width whatever the window's.
function onPaper(plot, cursorMarks) {
  const { meta, shapes = [], ...layout } = plot.layout;
  const { height } = plot._fullLayout;
  return {
    data: [...plot.data, ...(cursorMarks?.data ?? [])],
    layout: {
      ...layout,
      template: PAPER.template,
      shapes: [...shapes, ...(cursorMarks?.shapes ?? [])],
      width: PAPER.width,
      height,
    },
  };
}

export default function ({ data, setTriggerValue, parentElement }) {
  parentElement.release?.();
  let plot = null;
  let released = false;
  const follow = () => {
    const place = data.cursor && window.pathscopeSweep?.place;
    if (!plot) return;
    try {
      drawCursor(plot, place ? [place[0], data.cursor[1] === null ? null : place[1]] : data.cursor);
    } catch {
      setTriggerValue("unable", true); // Plotly's private fields have changed
    }
  };
  const redraw = () => {
    follow();
    // Streamlit puts the blank figure back when the theme changes.
    queueMicrotask(() => {
      if (released || !data.figure || plot.layout.meta?.figure === data.figure) return;
      if (window.Plotly) fill(plot, data.figure);
      else setTriggerValue("unable", true);
    });
  };
  const report = ({ points }) => {
    const point = points.find((point) => point.customdata !== undefined);
    if (point && data.takesClicks) setTriggerValue("click", Array.from(point.customdata));
  };
  const detach = () => {
    plot?.removeListener?.("plotly_afterplot", redraw);
    plot?.removeListener?.("plotly_click", report);
  };
  // The chart may be drawn after this runs, and is replaced when its figure changes.
  const attach = () => {
    const found = document.querySelector(`.st-key-${data.chart} .js-plotly-plot`);
    if (found === plot || !found?.on || !found.querySelector(".layer-above")) return;
    detach();
    plot = found;
    plot.on("plotly_afterplot", redraw);
    plot.on("plotly_click", report);
    redraw();
  };
  // A chart that never turns up means that Streamlit's page has changed.
  const giveUp = setTimeout(() => {
    const isInView = parentElement.querySelector(".downloads").checkVisibility?.();
    if (!plot && isInView && !document.hidden) setTriggerValue("unable", true);
  }, LONGEST_WAIT);
  window.addEventListener("pathscope-sweep", follow);
  for (const button of parentElement.querySelectorAll("button")) {
    button.onclick = () => {
      if (!window.Plotly) setTriggerValue("unable", true);
      else if (plot) {
        saveFigure(onPaper(plot, data.cursorMarks), data.chart, button.value, PAPER.pngScale);
      }
    };
  }
  const watcher = new MutationObserver(attach);
  watcher.observe(document.body, { childList: true, subtree: true });
  attach();
  parentElement.release = () => {
    released = true;
    clearTimeout(giveUp);
    window.removeEventListener("pathscope-sweep", follow);
    watcher.disconnect();
    detach();
  };
  return parentElement.release;
}
