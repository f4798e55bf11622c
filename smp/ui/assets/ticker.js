// Asks once for its fragment to be run again. The next run decides whether to ask again.
export default function ({ data, setStateValue }) {
  const timer = setTimeout(() => setStateValue("tick", data.number), data.milliseconds);
  return () => clearTimeout(timer);
}
