// A copy of a run may leave out what can be redrawn.
for (const image of document.images) {
  const explain = () => image.closest("a").replaceWith(element("p", {
    className: "note missing",
    textContent: "This copy of the run lacks a figure here. “hinfbench report” redraws it.",
  }));
  if (image.complete && !image.naturalWidth) explain();
  else image.addEventListener("error", explain);
}
