// Asks for its fragment to be run again. That run brings a new ticker, or none.

const BUSY_MILLISECONDS = 50;
// Longer than any control waits before it reports its value.
const QUIET_MILLISECONDS = 400;
const RETRY_MILLISECONDS = 5000;
const tickers = new WeakMap();

// Streamlit sends changes of one moment together, and reruns only the fragment if one of them
// names it. A tick beside a click would so leave the click without its effect.
let lastInput = -Infinity;
for (const type of ["pointerdown", "pointerup", "click", "keydown", "keyup", "change"]) {
  addEventListener(type, () => (lastInput = performance.now()), { capture: true, passive: true });
}
const isInUse = () =>
  performance.now() - lastInput < QUIET_MILLISECONDS || navigator.scheduling?.isInputPending();

// Streamlit drops the end of a run if it is asked for a fragment just as that run finishes.
const isBusy = () =>
  document.querySelector("[data-test-script-state=running], [data-test-script-state=rerunRequested]");

export default function ({ data, parentElement, setStateValue }) {
  tickers.get(parentElement)?.abort();
  const ticker = new AbortController();
  tickers.set(parentElement, ticker);
  let timer;
  const wait = (milliseconds) => {
    clearTimeout(timer);
    timer = setTimeout(tick, milliseconds);
  };
  function tick() {
    if (isBusy() || isInUse()) return wait(BUSY_MILLISECONDS);
    setStateValue("tick", Date.now());
    wait(RETRY_MILLISECONDS);
  }

  // This page stays until the next one arrives, and a tick meanwhile would leave that one blank.
  const holdIfLeaving = ({ type, target }) => {
    if (type === "popstate" || target.closest?.("a[href]")) wait(RETRY_MILLISECONDS);
  };
  for (const type of ["pointerdown", "click", "popstate"]) {
    addEventListener(type, holdIfLeaving, { capture: true, signal: ticker.signal });
  }
  ticker.signal.onabort = () => clearTimeout(timer);
  wait(data.milliseconds);
  return () => ticker.abort();
}
