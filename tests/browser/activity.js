// Runs before Streamlit does, and keeps count of the work that a page has begun and not finished,
// so that a test can wait for the end of that work.

window.activity ??= (() => {
  // Field numbers and a status from Streamlit's BackMsg.proto and ForwardMsg.proto.
  const RERUN_SCRIPT = 11;
  const NEW_SESSION = 4;
  const SCRIPT_FINISHED = 6;
  const FINISHED_EARLY_FOR_RERUN = 2;
  const BUSY = "[data-testid=stSkeleton], [data-stale=true]";
  const IDLE = "[data-testid=stApp][data-test-script-state=notRunning]";

  const timers = new Map(); // the delay of each pending timer, by its id
  const { setTimeout, clearTimeout } = window;
  let script = "requested";
  let messages = 0;
  let requests = 0;
  let imports = 0;
  let changes = 0;
  let wake = () => {};

  function changed() {
    changes++;
    wake();
  }

  // The top-level fields of a protocol buffer. One that is not a number gives its length.
  function fields(bytes) {
    const found = new Map();
    let at = 0;
    const varint = () => {
      let value = 0;
      for (let scale = 1; ; scale *= 128) {
        value += (bytes[at] & 127) * scale;
        if (!(bytes[at++] & 128)) return value;
      }
    };
    while (at < bytes.length) {
      const [tag, value] = [varint(), varint()];
      found.set(tag >> 3, value);
      if (tag & 7) at += value;
    }
    return found;
  }

  // The page's own state says "not running" until the server has answered a request.
  window.WebSocket = class extends WebSocket {
    constructor(...options) {
      super(...options);
      this.addEventListener("message", ({ data }) => {
        const message = fields(new Uint8Array(data));
        if (message.has(NEW_SESSION)) script = "running";
        const status = message.get(SCRIPT_FINISHED) ?? FINISHED_EARLY_FOR_RERUN;
        if (script === "running" && status !== FINISHED_EARLY_FOR_RERUN) script = "finished";
        changed();
      });
    }

    send(bytes) {
      messages++;
      if (fields(bytes).has(RERUN_SCRIPT)) {
        script = "requested";
        requests++;
      }
      super.send(bytes);
    }
  };

  // Streamlit, its grid and Plotly all put work off with timers.
  window.setTimeout = (work, delay, ...rest) => {
    const id = setTimeout(() => {
      timers.delete(id);
      wake();
      work(...rest);
    }, delay);
    timers.set(id, delay || 0);
    return id;
  };
  window.clearTimeout = (id) => {
    if (timers.delete(id)) wake();
    clearTimeout(id);
  };

  // A component's script is imported from a blob, and its controls are dead until then.
  const { createObjectURL } = URL;
  URL.createObjectURL = (blob) => {
    const url = createObjectURL(blob);
    if (blob.type === "text/javascript") {
      imports++;
      import(url).finally(() => {
        imports--;
        changed();
      });
    }
    return url;
  };

  const attributeFilter = ["data-test-script-state", "data-stale", "width", "height"];
  const watched = { subtree: true, childList: true, characterData: true, attributeFilter };
  new MutationObserver(changed).observe(document, watched);
  addEventListener("scroll", changed, { capture: true });

  function isBusy(longestTimer) {
    if (script !== "finished" || imports) return true;
    if ([...timers.values()].some((delay) => delay <= longestTimer)) return true;
    if (!document.querySelector(IDLE) || document.querySelector(BUSY)) return true;
    return [...document.querySelectorAll(".stPlotlyChart")].some(
      (chart) => !chart.querySelector(".main-svg"),
    );
  }

  return {
    // How many messages the page has sent to the server, and how many of them asked for a run.
    messages: () => messages,
    requests: () => requests,

    // Resolves once nothing is pending, and two frames have been laid out without a change.
    // A timer of more than `longestTimer` milliseconds does not count as pending.
    async rest(longestTimer) {
      for (let quietFrames = 0; quietFrames < 2; ) {
        while (isBusy(longestTimer)) {
          quietFrames = 0;
          await new Promise((done) => (wake = done));
        }
        const before = changes;
        await new Promise(requestAnimationFrame);
        await scheduler.postTask(() => {}, { priority: "background" }); // after React's tasks
        quietFrames = changes === before && !isBusy(longestTimer) ? quietFrames + 1 : 0;
      }
      return true;
    },
  };
})();
