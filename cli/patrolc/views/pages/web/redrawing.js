
const PRINTED_WIDTH = 690; // pixels, which fit A4 and Letter
const printMedium = matchMedia("print");
const keptDrawings = [];
let isPrinting = printMedium.matches;

// Maps are drawn in the pixels that they get, so that their text keeps its size on a phone and on paper.
function keepDrawn(draw) {
  // A notebook's frame can get its width after the page has loaded, without a resize event.
  let width = document.documentElement.clientWidth;
  const redraw = () => width !== (width = document.documentElement.clientWidth) && !isPrinting && draw();
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(document.documentElement);
  keptDrawings.push(draw);
  draw();
}

function drawForMedium(isPaper) {
  if (isPaper === isPrinting) return;
  isPrinting = isPaper;
  for (const draw of keptDrawings) draw();
}

// Some browsers tell of printing by the events, some by the medium, and some by both.
addEventListener("beforeprint", () => drawForMedium(true));
addEventListener("afterprint", () => drawForMedium(printMedium.matches));
printMedium.addEventListener("change", ({ matches }) => drawForMedium(matches));
