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

// A phone shows a picture with several panels at a size that can be read, so it must be swiped.
const wide = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const frames = [...target.querySelectorAll(".frame")];
    target.classList.toggle("swipes", frames.some((one) => one.scrollWidth > one.clientWidth + 1));
  }
});
addEventListener("load", () => {
  for (const figure of document.querySelectorAll("figure")) {
    const { naturalWidth, naturalHeight } = figure.querySelector("img.still");
    figure.classList.toggle("wide", naturalWidth > 1.9 * naturalHeight || "frames" in figure.dataset);
    wide.observe(figure);
  }
});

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

// The search, over the passages that html_export.py wrote into passages.js.
const GREEK = { μ: "mu", ν: "nu", ϱ: "rho", ρ: "rho", τ: "tau", κ: "kappa", λ: "lambda", σ: "sigma", χ: "chi", ε: "epsilon", δ: "delta" };
const MOST_FOUND = 12;

// Blind to case, accents and dashes, and to whether a Greek letter is typed, named or in TeX.
function plain(text) {
  const letters = text.normalize("NFKD").toLowerCase().replace(/\p{M}|\\var/gu, "");
  const named = letters.replace(/\p{Script=Greek}/gu, (letter) => ` ${GREEK[letter] ?? letter} `);
  return ` ${named.replace(/[^\p{L}\p{N}]+/gu, " ").trim()}`;
}

function find(query) {
  const phrase = plain(query), words = phrase.match(/ \S+/g) ?? [];
  const scored = passages.map((passage) => {
    passage.plain ??= [passage.heading, passage.text ?? "", ...(passage.terms ?? "").split("\n")].map(plain);
    const [heading, text, ...terms] = passage.plain;
    const all = (within) => words.length && words.every((word) => within.includes(word));
    // Of two headings that have the words, the one with fewer others is nearer to the point.
    const inHeading = all(heading) ? 20 + (20 * phrase.length) / heading.length : 0;
    const defined = terms.includes(phrase) ? 32 : 0;
    return { ...passage, score: all(text) && inHeading + defined + text.split(phrase).length };
  });
  return scored.filter(({ score }) => score).sort((a, b) => b.score - a.score);
}

// The first sentence with the most of the words, in so far as it reads without its TeX.
function excerpt({ heading, text = "" }, query) {
  const letters = Object.fromEntries(Object.entries(GREEK).reverse().map(([letter, name]) => [name, letter]));
  const simple = (_, tex) => tex.replace(/\\(?:var)?([a-z]+)/g, (whole, name) => letters[name] ?? whole);
  const prose = text.slice(heading.length).replace(/\s*\$\$[^$]*\$\$/g, " …")
    .replace(/\$([^$]*)\$/g, (...formula) => (/[\\{]/.test(simple(...formula)) ? "…" : simple(...formula)));
  const sought = [plain(query), ...plain(query).match(/ \S+/g)];
  const hits = (sentence) => sought.filter((words) => plain(sentence).includes(words)).length + /[.?:]$/.test(sentence) / 2;
  const [best] = prose.trim().split(/(?<=[.?])\s+|\n\n+|★.*\n/).sort((a, b) => hits(b) - hits(a));
  return best.length > 200 ? `${best.slice(0, 200)} …` : best;
}

function addSearch(form) {
  const [input, box, status, list] = ["input", ".found", "p", "ol"].map((part) => form.querySelector(part));
  const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  let loaded;
  async function show() {
    await (loaded ??= new Promise((onload) => add(document.head, "script", { src: "passages.js", onload })));
    const found = find(input.value);
    box.hidden = !input.value.trim();
    status.textContent = found.length > MOST_FOUND ? `The best ${MOST_FOUND} of ${found.length} sections`
      : ["No section has all these words.", "One section"][found.length] ?? `${found.length} sections`;
    list.replaceChildren();
    for (const passage of found.slice(0, MOST_FOUND)) {
      const link = add(add(list, "li"), "a", { href: passage.address, onclick: () => (box.hidden = true) });
      add(link, "b", { textContent: passage.heading });
      if (passage.page !== passage.heading) add(link, "small", { textContent: passage.page });
      add(link, "span", { textContent: excerpt(passage, input.value) });
    }
  }
  input.oninput = input.onfocus = show;
  form.onsubmit = (event) => (event.preventDefault(), show().then(() => list.querySelector("a")?.click()));
  form.onkeydown = (event) => void (box.hidden ||= event.key === "Escape");
  addEventListener("pointerdown", (event) => void (box.hidden ||= !form.contains(event.target)));
  form.hidden = false;
}

document.querySelectorAll(".search").forEach(addSearch);
