// Arrows between round nodes: the live one, and those that a click on an edge would send.

function svgElement(name, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

function circleOf(node) {
  const { cx, cy, rx } = node.querySelector("ellipse");
  return { x: cx.baseVal.value, y: cy.baseVal.value, radius: rx.baseVal.value };
}

function arrowBetween(from, to) {
  const [a, b] = [circleOf(from), circleOf(to)];
  const tip = Math.hypot(b.x - a.x, b.y - a.y) - b.radius;
  const neck = Math.max(a.radius, tip - 17);
  const degrees = (Math.atan2(b.y - a.y, b.x - a.x) * 180) / Math.PI;
  return svgElement("polygon", {
    class: "arrow",
    points: `${a.radius},-4 ${neck},-4 ${neck},-11 ${tip},0 ${neck},11 ${neck},4 ${a.radius},4`,
    transform: `translate(${a.x} ${a.y}) rotate(${degrees})`,
  });
}

// Each two-way edge with its two nodes, which only Graphviz's own titles tell.
function twoWayLinks(svg) {
  const title = (item) => item.querySelector("title").textContent;
  const edges = [...svg.querySelectorAll(".edge.two-way")];
  if (!edges.length) return [];
  const nodes = new Map([...svg.querySelectorAll(".node")].map((node) => [title(node), node]));
  return edges.map((edge) => [edge, ...title(edge).split("--").map((name) => nodes.get(name))]);
}

// Each half of an edge stands for the direction that ends on its side.
function addDirections(links) {
  for (const [edge, ...ends] of links) {
    for (const [from, to] of [ends, [...ends].reverse()]) {
      const [a, b] = [circleOf(from), circleOf(to)];
      const rim = b.radius / Math.hypot(b.x - a.x, b.y - a.y);
      const half = svgElement("g", { class: "direction", "data-way": `${from.id}>${to.id}` });
      const [x1, y1] = [(a.x + b.x) / 2, (a.y + b.y) / 2];
      const [x2, y2] = [b.x + (a.x - b.x) * rim, b.y + (a.y - b.y) * rim];
      half.append(svgElement("line", { x1, y1, x2, y2 }), arrowBetween(from, to));
      edge.append(half);
    }
  }
}

function showLiveArrow(svg, ids) {
  svg.querySelector(".arrow.live")?.remove();
  const [from, to] = (ids ?? []).map((id) => svg.getElementById(id));
  if (!from || !to) return;
  const arrow = arrowBetween(from, to);
  arrow.classList.add("live");
  arrow.dataset.way = ids.join(">");
  svg.querySelector("g.graph").append(arrow);
}
