// Shows markup from smp/course/notebook, whose text is already escaped.

export default function ({ data, parentElement }) {
  parentElement.querySelector(".place").innerHTML = data.markup;
}
