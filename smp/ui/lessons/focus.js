// Moves the keyboard to a container of the page, since the button that was pressed has gone.

export default function ({ data }) {
  const [key, request] = data.focus;
  if (!key || window.smpLessonFocus === request) return;
  window.smpLessonFocus = request;
  let frames = 120;
  const move = () => {
    const target = document.querySelector(`.st-key-${key}`);
    if (!target) return frames-- && requestAnimationFrame(move);
    target.tabIndex = -1;
    target.focus({ preventScroll: true });
    if (data.top) document.querySelector('[data-testid="stMain"]').scrollTo(0, 0);
    else target.scrollIntoView({ block: "nearest" });
  };
  move();
}
