// A background image with an SVG layer on top, and a readout below. See screen.py.
function render({ model, el }) {
  el.classList.add("lm-screen");
  el.innerHTML = `<div class="lm-picture" role="img"><img alt="" draggable="false">
    <div class="lm-moving"></div><div class="lm-busy" role="status">Computing…</div>
    <div class="lm-asleep">Python has restarted, so this picture stands still. To make it live:
    click it, choose Run ▸ Run All Above Selected Cell, then press Ctrl+Enter.</div></div>
    <div class="lm-readout" aria-live="polite" aria-atomic="true"></div>`;
  const [picture, image, moving, readout] = [".lm-picture", "img", ".lm-moving", ".lm-readout"].map(
    (selector) => el.querySelector(selector),
  );
  // A shadow root keeps the ids and styles of the SVG out of the page.
  const layer = moving.attachShadow({ mode: "open" });

  let timer;
  const show = {
    background: (png) => {
      URL.revokeObjectURL(image.src);
      image.src = URL.createObjectURL(new Blob([png], { type: "image/png" }));
    },
    overlay: (svg) => (layer.innerHTML = `<style>svg{width:100%;height:100%}</style>${svg}`),
    readout: (html) => (readout.innerHTML = html),
    lines: (lines) => el.style.setProperty("--lm-lines", lines),
    aspect: (aspect) => el.style.setProperty("--lm-aspect", aspect),
    alt: (text) => picture.setAttribute("aria-label", text),
    busy: (busy) => picture.classList.toggle("lm-is-busy", busy),
    interval: (ms) => {
      clearInterval(timer);
      if (ms) timer = setInterval(() => send("tick", performance.now()), ms);
    },
  };
  for (const [name, update] of Object.entries(show)) {
    model.on(`change:${name}`, () => update(model.get(name)));
    update(model.get(name));
  }

  // Input travels as state, not as messages: ipywidgets keeps only the newest state while the
  // kernel is busy, so a fast drag leaves no backlog.
  function send(name, value) {
    model.set(name, value);
    model.save_changes();
  }
  function locate(event) {
    const box = picture.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
  }
  function targetAt([x, y]) {
    return model.get("targets").findIndex(([l, b, r, t]) => l <= x && x <= r && b <= y && y <= t);
  }
  let held = -1;
  picture.onpointerdown = (event) => {
    held = event.button === 0 ? targetAt(locate(event)) : -1;
    if (held < 0) return;
    picture.setPointerCapture(event.pointerId);
    picture.onpointermove(event);
  };
  picture.onpointermove = (event) => {
    const at = locate(event);
    picture.style.cursor = held >= 0 ? "grabbing" : targetAt(at) >= 0 ? "crosshair" : "";
    if (held >= 0) send("pointer", [held, ...at, event.timeStamp]);
  };
  picture.onpointerup = picture.onpointercancel = () => (held = -1);

  const heard = () => model.get("heard") || model.send("not heard");
  const patience = setTimeout(heard, 1000);

  // el is not yet in the page, and gets a size when it is.
  const labeller = new MutationObserver((changes) => changes.forEach(({ target }) => label(target)));
  const arrival = new ResizeObserver(() => {
    const panel = el.closest(".lm-explorer")?.querySelector(".lm-controls");
    if (!panel) return;
    arrival.disconnect();
    label(panel);
    labeller.observe(panel, { subtree: true, childList: true, attributeFilter: ["aria-valuenow"] });
    panel.onkeydown = reachTheEnd;
  });
  arrival.observe(el);

  return () => {
    arrival.disconnect();
    labeller.disconnect();
    clearTimeout(patience);
    clearInterval(timer);
    URL.revokeObjectURL(image.src);
  };
}

// ipywidgets gives a screen reader no name for a slider, and the number of a notch for its value.
function label(part) {
  for (const handle of (part.closest(".widget-slider") ?? part).querySelectorAll(".noUi-handle")) {
    const slider = handle.closest(".widget-slider");
    const [name, value] = slider.querySelectorAll(".widget-label, .widget-readout");
    handle.ariaLabel = value.ariaLabel = name.textContent;
    handle.ariaValueText = value.textContent;
    value.tabIndex = -1; // one stop for each control
  }
}

// A slider takes the key End to the end of the range that it had at first.
function reachTheEnd({ key, target }) {
  if (key === "End") target.closest(".noUi-target")?.noUiSlider.set(Number.MAX_SAFE_INTEGER);
}

export default { render };
