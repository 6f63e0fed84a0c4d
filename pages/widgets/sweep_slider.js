// A slider that moves the charts' cursor and the readout at once, and tells the server on release.
// While it is ahead of the server, window.pathscopeSweep holds its point, and what the server drew
// for the old point is dimmed.

const PLAY = "M2,0L12,6L2,12Z";
const PAUSE = "M1,0H5V12H1ZM7,0H11V12H7Z";
const PLAY_MILLISECONDS = 8000;
const STALE = ["model_sentence", "estimates", "groups", "refit", "graph", "mixtures", "effects"];

function dim(isStale) {
  const style = document.getElementById("pathscope-stale") ?? document.createElement("style");
  const parts = STALE.map((key) => `.st-key-${key}`).join();
  Object.assign(style, { id: "pathscope-stale", textContent: `${parts} { opacity: 0.3 }` });
  if (isStale) document.head.appendChild(style);
  else style.remove();
}

class Slider {
  constructor(root) {
    this.part = (selector) => root.querySelector(selector);
    this.input = this.part("input");
    this.sent = 0; // the time of the last report
    this.isAhead = false; // of that report
    this.isKeyDown = false;
    this.timer = null;
    this.input.oninput = () => {
      this.pause();
      this.move(Number(this.input.value));
    };
    this.input.onkeydown = () => (this.isKeyDown = true);
    this.input.onchange = () => this.isKeyDown || this.report();
    this.input.onkeyup = this.input.onblur = this.input.onpointerup = () => {
      this.isKeyDown = false;
      if (!this.timer) this.report();
    };
    this.part("button").onclick = () => (this.timer ? this.stop() : this.play());
    this.pause();
  }

  update(data, send) {
    // A click on a chart, or Back to ★, has put the cursor somewhere: play stops there.
    if (this.timer && data.jumps !== this.data.jumps) {
      this.pause();
      this.isAhead = false;
    }
    Object.assign(this, { data, send });
    this.input.max = data.labels.length - 1;
    this.input.setAttribute("aria-label", data.label);
    this.part(".name").textContent = data.label;
    this.part("label").title = data.help;
    this.part("button").hidden = !data.has_play;
    if (this.isAhead || data.heard < this.sent) return;
    this.show(data.index);
    this.release();
  }

  show(index) {
    this.input.value = index;
    this.input.setAttribute("aria-valuetext", this.data.labels[index]);
    this.part("output").textContent = this.data.labels[index];
  }

  move(index) {
    this.show(index);
    if (!window.pathscopeSweep) dim(true);
    this.isAhead = true;
    const { places, readouts } = this.data;
    window.pathscopeSweep = { owner: this, place: places[index], readout: readouts[index] };
    window.dispatchEvent(new Event("pathscope-sweep"));
  }

  report(more = {}) {
    if (!this.isAhead) return;
    this.isAhead = false;
    this.sent = Math.max(Date.now(), this.sent + 1);
    this.send("move", { index: Number(this.input.value), time: this.sent, ...more });
  }

  release() {
    if (window.pathscopeSweep?.owner !== this) return;
    window.pathscopeSweep = null;
    dim(false);
  }

  play() {
    const last = () => this.data.labels.length - 1;
    if (Number(this.input.value) === last()) this.move(0);
    const step = () => {
      if (this.input.isConnected && Number(this.input.value) < last()) {
        this.move(Number(this.input.value) + 1);
      } else this.stop({ jumps: this.data.jumps });
    };
    this.timer = setInterval(step, Math.min(PLAY_MILLISECONDS / last(), 700));
    this.label("Pause", PAUSE);
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    this.label("Play", PLAY);
  }

  stop(more) {
    this.pause();
    this.report(more);
  }

  label(name, shape) {
    this.part("button").title = this.part("button").ariaLabel = name;
    this.part("path").setAttribute("d", shape);
  }
}

export default function ({ data, setTriggerValue, parentElement }) {
  const slider = (parentElement.slider ??= new Slider(parentElement));
  slider.update(data, setTriggerValue);
  return () => {
    slider.pause();
    slider.release();
  };
}
