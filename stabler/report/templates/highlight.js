// Lights up a row in every picture. One can be kept lit, since the pictures are far apart.
let pointed, kept;

function light() {
  for (const part of document.querySelectorAll(".lit")) part.classList.remove("lit");
  for (const row of [pointed, kept].filter(Boolean)) {
    for (const part of document.querySelectorAll(`[data-row="${row}"]`)) part.classList.add("lit");
  }
}

function rowAt(element) {
  return element?.closest("[data-row]")?.dataset.row;
}

function point(element) {
  if (rowAt(element) === pointed) return;
  pointed = rowAt(element);
  light();
}

function keep(row) {
  kept = row === kept ? undefined : row;
  light();
}

// Not pointerover: that also fires when the keyboard scrolls the page under a resting pointer.
document.addEventListener("pointermove", (event) => point(event.target));
document.documentElement.addEventListener("pointerleave", () => point(null));
document.addEventListener("focusin", (event) => point(event.target));
document.addEventListener("focusout", () => point(null));
document.addEventListener("click", (event) => {
  if (rowAt(event.target)) keep(rowAt(event.target));
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") keep(undefined);
  if (event.key === "Enter" && rowAt(event.target)) keep(rowAt(event.target));
});
