// A table whose linked numbers report their place when pressed. See number_table.py.

export default function ({ parentElement, data, setStateValue }) {
  const table = parentElement.querySelector("table");
  table.replaceChildren();
  const head = table.createTHead().insertRow();
  for (const name of data.header) {
    head.appendChild(document.createElement("th")).textContent = name;
  }
  const body = table.createTBody();
  data.rows.forEach((cells, row) => {
    const line = body.insertRow();
    cells.forEach(({ text, hint, linked }, column) => {
      let holder = line.insertCell();
      if (linked) {
        holder = holder.appendChild(document.createElement("button"));
        holder.onclick = () => setStateValue("picked", { id: `${row},${column}`, at: Date.now() });
      }
      holder.textContent = text;
      holder.title = hint;
    });
  });
}
