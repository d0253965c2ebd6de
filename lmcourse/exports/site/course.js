// Sliders over the frames that recording.py made. Without this script, the still pictures stay.
async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

async function addSlider(figure) {
  const { name, isRun, start, backgrounds, frames } = await unpack(figure.dataset.frames);
  const live = document.importNode(document.querySelector("template#recording").content.firstChild, true);
  const part = (selector) => live.querySelector(selector);
  const slider = part("input");
  // A shadow root keeps the ids and styles of the SVG out of the page.
  const layer = part(".moving").attachShadow({ mode: "open" });

  function show() {
    const frame = frames[slider.value];
    const background = `data:image/png;base64,${backgrounds[frame.background]}`;
    if (part("img").src !== background) part("img").src = background;
    layer.innerHTML = `<style>svg{width:100%;height:100%}</style>${frame.overlay}`;
    part(".value .now").textContent = frame.label;
    part(".readout .now").innerHTML = frame.readout;
    slider.setAttribute("aria-valuetext", frame.label);
  }

  // All the texts lie unseen under the one that is shown, so that nothing jumps as it changes.
  for (const frame of frames) {
    part(".value").appendChild(document.createElement("span")).textContent = frame.label;
    part(".readout").appendChild(document.createElement("div")).innerHTML = frame.readout;
  }
  part(".picture").setAttribute("aria-label", figure.querySelector("img").alt);
  part(".name").textContent = name;
  slider.max = frames.length - 1;
  slider.value = start;
  slider.addEventListener("input", show);
  if (isRun) addPlayer(part(".player"), slider, show);
  show();
  figure.prepend(live);
  figure.classList.add("moves");
  fitSoon();
}

// The lessons say "press Step" and "press Play", so a run has those buttons here too.
function addPlayer(player, slider, show) {
  const [back, play, step] = player.children;
  let timer = null;
  function pause() {
    clearInterval(timer);
    timer = null;
    play.textContent = "Play";
  }
  function move(by) {
    slider.valueAsNumber += by;
    show();
    if (slider.value === slider.max) pause();
  }
  back.onclick = () => (pause(), move(-1));
  step.onclick = () => (pause(), move(1));
  slider.addEventListener("input", pause);
  play.onclick = () => {
    if (timer) return pause();
    if (slider.value === slider.max) move(-slider.max);
    timer = setInterval(move, Math.min(900, 9000 / slider.max), 1);
    play.textContent = "Pause";
  };
  player.hidden = false;
}

document.querySelectorAll("figure[data-frames]").forEach(addSlider);

// Nothing is cut off in silence, since half a formula reads as a wrong one. A formula that is too
// wide shrinks, so far as it stays legible. Whatever is still too wide scrolls, and its edge says so.
const SMALLEST = 0.75; // of a formula's own size
const SCROLLERS = "main :is(mjx-container, pre, .scrolls, .shown, .frame)";

function roomFor(formula) {
  let block = formula.parentElement;
  while (getComputedStyle(block).display === "inline") block = block.parentElement;
  const { paddingLeft, paddingRight } = getComputedStyle(block);
  return block.clientWidth - parseFloat(paddingLeft) - parseFloat(paddingRight);
}

function markEnd(box) {
  box.classList.toggle("at-end", box.scrollLeft + box.clientWidth >= box.scrollWidth - 1);
}

// Each loop only reads or only writes, so that the page is laid out a few times, and not for each formula.
function fitToWidth() {
  const boxes = [...document.querySelectorAll(SCROLLERS)];
  const formulas = boxes.filter((box) => box.matches("mjx-container"));
  for (const box of boxes) box.classList.remove("goes-on", "own-line");
  for (const formula of formulas) formula.style.removeProperty("--scale");
  const scales = formulas.map((formula) => {
    const width = formula.querySelector("svg").getBoundingClientRect().width, room = roomFor(formula);
    return width > room + 0.5 ? (room - 1) / width : 1;
  });
  formulas.forEach((formula, index) => {
    if (scales[index] < 1) formula.style.setProperty("--scale", Math.max(scales[index], SMALLEST));
    if (scales[index] < SMALLEST) formula.classList.add("own-line");
  });
  const tooWide = boxes.filter((box) => box.scrollWidth > box.clientWidth + 1 && getComputedStyle(box).overflowX === "auto");
  for (const box of tooWide) box.classList.add("goes-on");
  tooWide.forEach(markEnd);
}

let fittedTo = innerWidth; // a phone's address bar changes only the height
addEventListener("resize", () => fittedTo !== innerWidth && ((fittedTo = innerWidth), fitToWidth()));
addEventListener("toggle", ({ target }) => target.open && fitSoon(), { capture: true });
addEventListener("scroll", ({ target }) => target.matches?.(".goes-on") && markEnd(target), { capture: true });
let planned;
function fitSoon() {
  cancelAnimationFrame(planned);
  planned = requestAnimationFrame(fitToWidth);
}

// A phone shows a picture with several panels at a size that can be read.
addEventListener("load", () => {
  for (const figure of document.querySelectorAll("figure")) {
    const { naturalWidth, naturalHeight } = figure.querySelector("img.still") ?? {};
    figure.classList.toggle("wide", naturalWidth > 1.9 * naturalHeight || "frames" in figure.dataset);
  }
  fitSoon();
});

// The live lessons send here whoever asks for a notebook that they lack.
const missing = new URLSearchParams(location.search).get("missing");
for (const notice of missing ? document.querySelectorAll(".missing") : []) {
  notice.querySelector("b").textContent = missing;
  notice.hidden = false;
}

// JupyterLite cannot start from a file. The contents page says so.
if (location.protocol === "file:") {
  for (const link of document.querySelectorAll("a.live")) link.href = "index.html#notebooks";
}

// A page prints as it is shown, so this button chooses between a sheet and its solutions.
const answers = document.querySelectorAll("main details:not(.hint, .code)");
const unfold = document.querySelector(".unfold");
if (unfold && answers.length) {
  unfold.hidden = false;
  unfold.onclick = () => {
    const open = unfold.textContent.startsWith("Unfold");
    for (const answer of answers) answer.open = open;
    unfold.textContent = open ? "Fold all answers" : "Unfold all answers";
  };
}
for (const answer of document.querySelectorAll(".handout details:not(.code)")) answer.open = true;
