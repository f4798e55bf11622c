// Asks for its fragment to be run again. That run brings a new ticker, or none.

const BUSY_MILLISECONDS = 50;
const RETRY_MILLISECONDS = 5000;
const tickers = new WeakMap();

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
    if (isBusy()) return wait(BUSY_MILLISECONDS);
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
