// Asks for its fragment to be run again. That run brings a new ticker, or none.

const BUSY_MILLISECONDS = 50;
const RETRY_MILLISECONDS = 5000;
const timers = new WeakMap();

// Streamlit drops the end of a run if it is asked for a fragment just as that run finishes.
const isBusy = () =>
  document.querySelector("[data-test-script-state=running], [data-test-script-state=rerunRequested]");

export default function ({ data, parentElement, setStateValue }) {
  const stop = () => clearTimeout(timers.get(parentElement));
  const wait = (milliseconds) => timers.set(parentElement, setTimeout(tick, milliseconds));
  function tick() {
    if (isBusy()) return wait(BUSY_MILLISECONDS);
    setStateValue("tick", Date.now());
    wait(RETRY_MILLISECONDS);
  }
  stop();
  wait(data.milliseconds);
  return stop;
}
