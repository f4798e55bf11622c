// Streamlit replaces a Plotly chart whenever its data change, and the new one is blank for a
// moment. This shows a copy of the old one meanwhile. See smp/ui/widgets/figures.py.

const watchers = new WeakMap();

export default function ({ parentElement, data }) {
  watchers.get(parentElement)?.disconnect();
  const held = parentElement.querySelector(".held");
  const container = parentElement.host.closest(`.st-key-${data.container}`);

  const follow = () => {
    const plot = container.querySelector(".js-plotly-plot:has(.subplot)");
    const isShown = plot?.offsetParent && getComputedStyle(plot).visibility === "visible";
    if (isShown) {
      const layers = [...plot.querySelectorAll(".main-svg")];
      held.replaceChildren(...layers.map((layer) => layer.cloneNode(true)));
    }
    held.hidden = Boolean(isShown);
  };
  const watcher = new MutationObserver(follow);
  watcher.observe(container, { subtree: true, childList: true, attributeFilter: ["style"] });
  watchers.set(parentElement, watcher);
  follow();
  return () => watcher.disconnect();
}
