// Shows a picture from smp/draw/pictures, whose text is already escaped.

export default function ({ parentElement, data }) {
  const frame = parentElement.querySelector(".picture");
  frame.setAttribute("aria-label", data.description);
  if (frame.drawn === data.svg) return;
  frame.innerHTML = frame.drawn = data.svg;
  // Nothing here has to be hit with a finger, so it may shrink further before it scrolls.
  const { style } = frame.firstElementChild;
  style.minWidth = `${0.8 * parseFloat(style.minWidth)}px`;
  style.marginInline = "auto";
  frame.querySelectorAll(".pickable").forEach((item) => item.classList.remove("pickable"));
}
