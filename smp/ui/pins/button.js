// Keeps the note under Pin in the tab until it is in a stored entry, so that a reload loses none.

const DRAFT = "smp-pin-note";
const FIELD = ".st-key-pin-note textarea";
const PATIENCE_MS = 5000;

function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    // The panel already says that this browser cannot store.
  }
}

function watchNote() {
  document.addEventListener("input", ({ target }) => {
    if (target.matches?.(FIELD)) withStorage((storage) => storage.setItem(DRAFT, target.value));
  });
  return {};
}

// The field may be drawn a little after this component.
function enterNote(until) {
  const field = document.querySelector(FIELD);
  if (!field?.checkVisibility()) {
    if (Date.now() < until) setTimeout(enterNote, 30, until);
    return;
  }
  field.focus();
  const draft = withStorage((storage) => storage.getItem(DRAFT));
  // As if typed, or Streamlit would not take it.
  if (draft && !field.value) document.execCommand("insertText", false, draft);
}

export default function ({ data }) {
  const state = (window.smpPinning ??= watchNote());
  if (data.stored && state.stored !== data.stored.id) {
    state.stored = data.stored.id;
    withStorage((storage) => {
      if (storage.getItem(DRAFT) === data.stored.note) storage.removeItem(DRAFT);
    });
  }
  if (data.open && !state.open) enterNote(Date.now() + PATIENCE_MS);
  state.open = data.open;
}
