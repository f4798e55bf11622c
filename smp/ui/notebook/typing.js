// Streamlit sends a text only once its field is left, so a reload would lose what is being typed.
// This sends it at every pause, and moves the focus along with an entry.

const PAUSE_MS = 500;
const ROUND_TRIP_MS = 1500;

function watchTyping() {
  const state = { timers: new WeakMap(), busyUntil: 0, focused: null };
  document.addEventListener("input", ({ target }) => {
    if (!target.closest?.('[class*="st-key-typed-"]')) return;
    const keys = { key: "Enter", code: "Enter", keyCode: 13, ctrlKey: true, bubbles: true };
    const send = () => target.dispatchEvent(new KeyboardEvent("keydown", keys));
    clearTimeout(state.timers.get(target));
    state.timers.set(target, setTimeout(send, PAUSE_MS));
    state.busyUntil = Date.now() + PAUSE_MS + ROUND_TRIP_MS;
  });
  addEventListener("beforeunload", (event) => {
    if (Date.now() < state.busyUntil || state.unstored) event.preventDefault();
  });
  return state;
}

export default function ({ data }) {
  const state = (window.smpNotebookTyping ??= watchTyping());
  state.unstored = data.unstored;
  if (data.focus && state.focused !== data.focus.turn) {
    state.focused = data.focus.turn;
    // This component is the page's last, so the buttons are in place after the next paint.
    requestAnimationFrame(() => {
      const buttons = data.focus.keys.flatMap((key) => [
        ...document.querySelectorAll(`.st-key-${key} button:enabled`),
      ]);
      buttons.find((button) => button.checkVisibility())?.focus();
    });
  }
}
