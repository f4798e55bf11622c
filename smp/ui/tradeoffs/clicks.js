// Reports the run behind a clicked point. Streamlit's own selections leave out heat maps, and are
// lost whenever a live figure's data change. See open_run.py.

export default function ({ parentElement, data, setStateValue }) {
  const container = parentElement.host.closest(`.st-key-${data.container}`);
  const report = ({ points }) => {
    const id = points.find((point) => point.customdata)?.customdata;
    if (id) setStateValue("picked", { id, at: Date.now() });
  };
  // The plot is replaced as it grows, so it is looked up at each press.
  const listen = ({ target }) => {
    const plot = target.closest(".js-plotly-plot");
    plot?.removeAllListeners?.("plotly_click");
    plot?.on?.("plotly_click", report);
  };
  container.addEventListener("pointerdown", listen, true);
  return () => container.removeEventListener("pointerdown", listen, true);
}
