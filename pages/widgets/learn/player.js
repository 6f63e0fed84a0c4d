// Plays a lesson's Plotly frames in its chart, and keeps the slider and the sentence in step.
// The server hears only where the film comes to rest, and puts that in the page's address.

const AT_ONCE = {
  mode: "immediate",
  frame: { duration: 0, redraw: false },
  transition: { duration: 0 },
};

class Player {
  constructor(root, data) {
    this.part = (selector) => root.querySelector(selector);
    this.place = (root.host ?? root).closest(".stElementContainer");
    this.id = data.id;
    this.chart = data.chart;
    Object.assign(this, JSON.parse(data.film));
    this.last = this.frames.length - 1;
    this.reports = data.heard;
    this.request = null;
    this.isAhead = false; // of what the server has been told
    this.wasMoved = false;

    const slider = this.part("input");
    slider.max = this.last;
    slider.setAttribute("aria-label", this.name);
    slider.oninput = () => this.move(Number(slider.value));
    slider.onchange = () => this.report();
    this.part("label").title = this.help;
    this.part(".name").textContent = this.name;
    this.part(".back").textContent = `Previous ${this.stepName}`;
    this.part(".forward").textContent = `Next ${this.stepName}`;
    this.part(".back").onclick = () => this.step(this.stops.findLast((i) => i < this.index));
    this.part(".forward").onclick = () => this.step(this.stops.find((i) => i > this.index));
    this.part(".play").onclick = () => (this.request ? this.step(this.index) : this.play());
    this.pause();
  }

  describe(index) {
    const { label, sentence, detail } = this.captions[index];
    this.index = index;
    this.part("input").value = index;
    this.part("input").setAttribute("aria-valuetext", label);
    this.part(".value").textContent = label;
    this.part(".sentence").textContent = sentence;
    this.part(".detail").textContent = detail;
    this.part(".back").disabled = index === 0;
    this.part(".forward").disabled = index === this.last;
    this.float();
  }

  // Stacked panels are taller than a phone's screen, so the controls wait at its foot while any
  // panel is in view. The sentence stays below the edge, where it covers nothing.
  float() {
    if (!this.place) return;
    const below = this.part(".player").offsetHeight - this.part(".bar").offsetHeight;
    const floating = { position: "sticky", bottom: `-${below}px`, zIndex: 1 };
    const isNarrow = innerWidth < this.narrow;
    Object.assign(this.place.style, isNarrow ? floating : { position: "", bottom: "" });
  }

  show(index) {
    this.isAhead = this.wasMoved = true;
    this.describe(index);
    const plot = document.querySelector(`.st-key-${this.chart} .js-plotly-plot`);
    // Until the chart holds this film, or without Plotly, the server's next still will do.
    if (plot?.layout?.uirevision !== this.id) return;
    // Plotly rejects a frame that the next one overtakes.
    window.Plotly?.animate(plot, structuredClone(this.frames[index]), AT_ONCE).catch(() => {});
  }

  move(index) {
    this.pause();
    this.show(index);
  }

  step(index) {
    this.move(index);
    this.report();
  }

  play() {
    const from = this.wasMoved && this.index < this.last ? this.index : 0;
    const began = performance.now();
    // By the clock, so that a slow computer skips frames and does not drag.
    const tick = () => {
      const passed = ((performance.now() - began) / 1000 / this.seconds) * this.last;
      const index = Math.min(from + Math.floor(passed), this.last);
      if (index === this.last) return this.step(index);
      if (index !== this.index) this.show(index);
      this.request = requestAnimationFrame(tick);
    };
    this.part(".play").textContent = "Pause";
    this.show(from);
    tick();
  }

  pause() {
    cancelAnimationFrame(this.request);
    this.request = null;
    this.part(".play").textContent = "Play";
  }

  report() {
    this.isAhead = false;
    this.send({ position: this.captions[this.index].position, number: ++this.reports });
  }
}

export default function ({ data, setTriggerValue, parentElement }) {
  if (parentElement.player?.id !== data.id) {
    parentElement.player?.pause();
    parentElement.player = new Player(parentElement, data);
  }
  const { player } = parentElement;
  player.send = (rest) => setTriggerValue("rest", rest);
  player.part(".play").hidden = data.unable;
  // An answer to an earlier report must not pull the film back.
  if (!player.isAhead && data.heard >= player.reports) player.describe(data.index);
  const measure = () => {
    player.float();
    const size = [innerWidth, innerHeight].map((side) => 80 * Math.floor(side / 80));
    if (String(size) !== String(data.window)) setTriggerValue("window", size);
  };
  measure();
  window.onresize = measure;
  return () => {
    player.pause();
    window.onresize = null;
  };
}
