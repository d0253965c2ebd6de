// The search, over the passages that html_export.py wrote into passages.js.
const GREEK = { μ: "mu", ν: "nu", ϱ: "rho", ρ: "rho", τ: "tau", κ: "kappa", λ: "lambda", σ: "sigma", χ: "chi", ε: "epsilon", δ: "delta" };
const MOST_FOUND = 12;
// The words that make a question of a term.
const FILLERS = new Set(`a an and are can define definition do does explain for how i in is it mean meaning my
  of on s should the to what when where which why with`.split(/\s+/));
// What a section scores for having the words in these places. Each mention in its text adds a little.
const POINTS = { defines: 40, heading: 20, bold: 8 };

// Blind to case, accents and dashes, and to whether a Greek letter is typed, named or in TeX.
function plain(text) {
  const letters = text.normalize("NFKD").toLowerCase().replace(/\p{M}|\\var/gu, "");
  const named = letters.replace(/\p{Script=Greek}/gu, (letter) => ` ${GREEK[letter] ?? letter} `);
  return ` ${named.replace(/[^\p{L}\p{N}]+/gu, " ").trim()}`;
}

// Plurals and the commonest endings are dropped, from the query and the text alike.
const stem = (word) => word.replace(/(?<=...)(ices|ix|ies|y|(?<!s)s)$/, "").replace(/(?<=....)(ing|ed|e)$/, "").replace(/(?<=...)is(?=(er|ation)?$)/, "iz");

function stems(text) {
  const words = plain(text).split(" ").filter(Boolean), telling = words.filter((word) => !FILLERS.has(word));
  return (telling.length ? telling : words).map((word) => ` ${stem(word)}`).join("");
}

// A section's bold terms, and the Greek letters that the same sentences introduce, as in
// "μ is the damping parameter", or "the gain ratio, ϱ = …".
function namesIn({ text = "", terms = "" }) {
  const bold = terms.split("\n").filter((term) => term && !/[.?:]$/.test(term));
  const sentences = text.split(/(?<=[.?])\s+/).filter((sentence) => bold.some((term) => sentence.includes(term)));
  const letters = [...sentences.join(" ").matchAll(/\$\s*(\\[a-z]+)\s*(?:\$|=|>|\\equiv|\\ge)/g)].map((found) => found[1]);
  return [...bold, ...letters].map(stems);
}

function prepare() {
  const known = new Set();
  for (const passage of passages) {
    const names = namesIn(passage);
    passage.stems = {
      heading: stems(passage.heading),
      all: stems(`${passage.text ?? ""} ${passage.code ?? ""}`),
      bold: names,
      defines: names.filter((name) => !known.has(name)), // the passages are in the course's order
    };
    for (const name of names) known.add(name);
  }
}

function find(query) {
  if (!passages[0]?.stems) prepare();
  const phrase = stems(query), words = phrase.match(/ \S+/g) ?? [];
  const hasAll = (text) => words.length > 0 && words.every((word) => text.includes(word));
  // A title or term may have more words than the query, or fewer. The nearest in length is most to the point.
  const overlap = (text) => (hasAll(text) ? phrase.length / text.length : phrase.includes(text) ? text.length / phrase.length : 0);
  const nearness = (...texts) => Math.max(0, ...texts.map(overlap));
  const scored = passages.filter(({ stems }) => hasAll(stems.all)).map((passage) => {
    const { heading, all, bold, defines } = passage.stems;
    const inHeading = hasAll(heading) ? POINTS.heading * (0.5 + nearness(heading)) : 0;
    const asTerm = POINTS.defines * nearness(...defines) + POINTS.bold * nearness(...bold);
    return { ...passage, score: inHeading + asTerm + 3 * Math.log(all.split(phrase).length) };
  });
  return scored.sort((a, b) => b.score - a.score);
}

// The first sentence with the most of the words, in so far as it reads without its TeX.
function excerpt({ heading, text = "" }, query) {
  const letters = Object.fromEntries(Object.entries(GREEK).reverse().map(([letter, name]) => [name, letter]));
  const simple = (_, tex) => tex.replace(/\\(?:var)?([a-z]+)/g, (whole, name) => letters[name] ?? whole);
  const prose = text.slice(heading.length).replace(/\s*\$\$[^$]*\$\$/g, " …\n\n")
    .replace(/\$([^$]*)\$/g, (...formula) => (/[\\{]/.test(simple(...formula)) ? "…" : simple(...formula)));
  const sought = [stems(query), ...stems(query).match(/ \S+/g)];
  const hits = (sentence) => sought.filter((words) => stems(sentence).includes(words)).length + /\w.*[.?:…]$/s.test(sentence) / 2;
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
