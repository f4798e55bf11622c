// Turning DOT into SVG with the Graphviz that Streamlit ships for st.graphviz_chart.

// A chart walks and rebuilds every element, which costs several times the layout, so its Graphviz
// is called directly. That is not a public interface of Streamlit's: without it this gives null,
// and the viewer asks for a chart of its own drawing.
function layOut(chart, { dot, engine, drawing }) {
  const rendered = document.getElementById(drawing);
  if (rendered) return rendered.closest("svg").cloneNode(true);
  const text = chart.__graphviz__?.layoutSync?.(dot, "svg", engine);
  if (!text) return null;
  const holder = document.createElement("template");
  holder.innerHTML = text.slice(text.indexOf("<svg"));
  return document.adoptNode(holder.content.firstChild);
}

// Any chart of the page whose Graphviz has loaded.
function readyChart() {
  return document.querySelector(".stGraphVizChart > svg")?.parentNode;
}
