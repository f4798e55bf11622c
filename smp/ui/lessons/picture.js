// Shows a picture from smp/draw/pictures, whose text is already escaped.

export default function ({ parentElement, data }) {
  const frame = parentElement.querySelector(".picture");
  if (frame.drawn !== data.svg) frame.innerHTML = frame.drawn = data.svg;
  frame.setAttribute("aria-label", data.description);
  frame.firstElementChild.style.marginInline = "auto";
  frame.querySelectorAll(".pickable").forEach((item) => item.classList.remove("pickable"));
}
