// The terms in the model and their estimates: at the slider's point, or else at the server's.

function element(tag, text, ...children) {
  const made = Object.assign(document.createElement(tag), { textContent: text });
  made.append(...children);
  return made;
}

export default function ({ data, parentElement }) {
  parentElement.release?.();
  const draw = () => {
    const [summary, terms, more] = window.pathscopeSweep?.readout ?? data.readout;
    const parts = terms.map(([name, value]) => element("span", name, element("b", value)));
    if (more) parts.push(element("span", `and ${more.toLocaleString("en")} more`));
    parentElement.querySelector(".readout").replaceChildren(element("strong", summary), ...parts);
  };
  draw();
  window.addEventListener("pathscope-sweep", draw);
  parentElement.release = () => window.removeEventListener("pathscope-sweep", draw);
  return parentElement.release;
}
