// Tables of plain text whose rows can be picked. See tables.py.

function child(parent, tag, text) {
  const element = parent.appendChild(document.createElement(tag));
  if (text !== undefined) element.textContent = text;
  return element;
}

function build(root, { header, tables, height }, report) {
  root.replaceChildren();
  for (const { title, rows } of tables) {
    const section = child(root, "section");
    child(section, "p", title);
    const box = child(section, "div");
    box.style.maxHeight = `${height}px`;
    const noteOverflow = () => section.classList.toggle("wide", box.scrollWidth > box.clientWidth);
    new ResizeObserver(noteOverflow).observe(box);
    const table = child(box, "table");
    table.setAttribute("aria-label", title);
    const head = child(child(table, "thead"), "tr");
    for (const name of header) child(head, "th", name);
    const body = child(table, "tbody");
    rows.forEach(({ id, cells }, number) => {
      const row = child(body, "tr");
      for (const cell of cells) child(row, "td", cell);
      row.dataset.id = id;
      row.tabIndex = number ? -1 : 0;
      row.onclick = () => report("picked", { id, at: Date.now() });
      row.onkeydown = (event) => {
        if (event.key === "Enter" || event.key === " ") row.click();
        else if (event.key === "ArrowDown") row.nextSibling?.focus();
        else if (event.key === "ArrowUp") row.previousSibling?.focus();
        else return;
        event.preventDefault();
      };
    });
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".tables");
  // Lighting another row must not lose the focus or the scroll position.
  const content = JSON.stringify([data.header, data.tables, data.height]);
  if (root.content !== content) build(root, data, (...pick) => root.report(...pick));
  Object.assign(root, { content, report: setStateValue });
  for (const row of root.querySelectorAll("tbody tr")) {
    const lit = row.dataset.id === data.lit;
    row.classList.toggle("lit", lit);
    if (!lit) continue;
    const box = row.closest("div");
    const above = row.offsetTop - box.scrollTop;
    if (above < row.offsetHeight || above + row.offsetHeight > box.clientHeight) {
      box.scrollTop = row.offsetTop - box.clientHeight / 2;
    }
  }
}
