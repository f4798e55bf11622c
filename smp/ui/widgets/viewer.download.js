// Saving a drawing. On the page its colours come from the theme, so a file must carry its own.

const PAINT = ["fill", "fill-opacity", "stroke", "stroke-opacity", "stroke-width", "opacity"];

// Mixed colours compute to color(srgb …), which drawing programs do not read.
function plainColour(value) {
  const mixed = value.match(/^color\(srgb ([^ ]+) ([^ ]+) ([^ )]+)(?: \/ ([^)]+))?\)$/);
  if (!mixed) return value;
  const channels = mixed.slice(1, 4).map((share) => Math.round(255 * share));
  return mixed[4] ? `rgba(${channels}, ${mixed[4]})` : `rgb(${channels})`;
}

// The whole drawing, whatever the zoom, as it is marked now and on the theme's background.
function standaloneSvg(svg, { x, y, width, height }, background) {
  const copy = svg.cloneNode(true);
  const shapes = "ellipse, polygon, polyline, path, text";
  const shown = svg.querySelectorAll(shapes);
  copy.querySelectorAll(shapes).forEach((shape, index) => {
    const style = getComputedStyle(shown[index]);
    for (const name of PAINT) shape.setAttribute(name, plainColour(style.getPropertyValue(name)));
  });
  for (const half of copy.querySelectorAll(".direction")) half.remove();
  copy.prepend(svgElement("rect", { x, y, width, height, fill: background }));
  copy.removeAttribute("style");
  copy.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
  copy.setAttribute("width", `${width}pt`);
  copy.setAttribute("height", `${height}pt`);
  return new XMLSerializer().serializeToString(copy);
}

function download(name, type, text) {
  const link = document.createElement("a");
  link.download = name;
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
