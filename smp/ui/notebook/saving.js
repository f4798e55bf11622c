// Hands a file to the browser, once.
export default function ({ data, setStateValue }) {
  if (window.smpNotebookSaved === data.turn) return;
  window.smpNotebookSaved = data.turn;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([data.text], { type: "application/octet-stream" }));
  link.download = data.name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  setStateValue("saved", data.turn);
}
