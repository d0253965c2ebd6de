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

// On paper nothing unfolds. Hints and hidden code are printed only if the reader has opened them.
let unfolded = [];
addEventListener("beforeprint", () => {
  unfolded = document.querySelectorAll("main details:not([open], .hint, .code)");
  for (const fold of unfolded) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of unfolded) fold.open = false;
});
