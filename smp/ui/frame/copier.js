// Copies a link as soon as it shows, where the browser allows that, and whenever asked.
async function copy(text, beside) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // A class server on plain HTTP has no clipboard API.
    const field = document.createElement("textarea");
    const focused = beside.getRootNode().activeElement ?? document.activeElement;
    field.value = text;
    field.style.cssText = "position: fixed; opacity: 0";
    beside.after(field);
    field.select();
    const copied = document.execCommand("copy");
    field.remove();
    focused?.focus();
    return copied;
  }
}

export default function ({ data, parentElement }) {
  const button = parentElement.querySelector("button");
  const status = parentElement.querySelector("span");
  const attempt = async (failure) => {
    status.textContent = (await copy(data, button)) ? "Copied to the clipboard." : failure;
  };
  button.onclick = () => attempt("The browser did not allow it. Select the link and copy it.");
  if (button.dataset.link !== data) {
    button.dataset.link = data;
    attempt("");
  }
}
