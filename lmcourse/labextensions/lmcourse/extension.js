// An extension for JupyterLab and Notebook 7. It imports nothing, so it needs no build step.
// Keyboard shortcuts in the settings would not do: a slider takes Page Down before they see it.
(() => {
  const CLICKER = {
    PageDown: { direction: "down", alternate: "forward" },
    PageUp: { direction: "up", alternate: "back" },
  };
  const CONTROLS = ".noUi-handle, .jupyter-widgets :is(select, button, [type=checkbox])";

  function onKey(app, event) {
    const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
    const presenting = document.body.dataset.jpDeckMode === "presenting";
    if (event.key in CLICKER && !modified && presenting) {
      event.preventDefault();
      event.stopPropagation();
      app.commands.execute("deck:go", CLICKER[event.key]);
    } else if (event.target.matches?.(CONTROLS)) {
      // Jupyter runs its shortcuts before a control sees the key, unless it finds this attribute.
      const wanted = event.target.matches("button, input")
        ? ["Enter", " "].includes(event.key)
        : event.key !== "Escape" && !(presenting && event.key === " "); // Space turns the slide
      event.target.toggleAttribute("data-lm-suppress-shortcuts", wanted && !modified);
    }
  }

  // A widget dies with its kernel, and Jupyter would show an error in place of the still picture.
  function withStillPictures(file) {
    if (file?.type !== "notebook" || !file.content?.cells) return file;
    const content = structuredClone(file.content);
    for (const output of content.cells.flatMap((cell) => cell.outputs ?? [])) {
      if (output.metadata?.lmcourse?.explorer && output.data["image/png"]) {
        delete output.data["application/vnd.jupyter.widget-view+json"];
      }
    }
    return { ...file, content };
  }

  // On a slide, a caption in a cell's metadata stands in for the cell's prose.
  const CAPTION_STYLE = `
    .jp-Deck .jp-MarkdownCell[data-caption] > * { display: none !important; }
    .jp-Deck .jp-MarkdownCell[data-caption]::before {
      content: attr(data-caption);
      display: block;
      padding: 0.4em 20px 0.7em calc(var(--jp-cell-collapser-width) + var(--lm-prompt, 0px));
      color: var(--jp-content-font-color1);
      font: var(--jp-content-font-size1) / var(--jp-content-line-height) var(--jp-content-font-family);
    }
    .jp-Deck .jp-MarkdownCell[data-starts-slide]::before { font-weight: bold; }`;

  function markCaptions(app) {
    for (const { model, node } of app.shell.currentWidget?.content?.widgets ?? []) {
      const caption = model?.getMetadata?.("lecture")?.caption;
      if (caption) node.dataset.caption = caption;
      else delete node.dataset.caption;
      const kind = model?.getMetadata?.("slideshow")?.slide_type;
      node.toggleAttribute("data-starts-slide", kind === "slide");
    }
  }

  const plugin = {
    id: "lmcourse:plugin",
    autoStart: true,
    activate(app) {
      window.addEventListener("keydown", (event) => onKey(app, event), { capture: true });
      document.head.insertAdjacentHTML("beforeend", `<style>${CAPTION_STYLE}</style>`);
      new MutationObserver(() => markCaptions(app)).observe(document.body, {
        attributeFilter: ["data-jp-deck-mode"],
      });
      // Widget callbacks on a second thread corrupt matplotlib's figures. The user's own setting
      // is applied after this, except in `lmcourse lab`.
      app.serviceManager.kernels.commsOverSubshells = "disabled";
      const { contents } = app.serviceManager;
      const save = contents.save.bind(contents);
      contents.save = (path, file, ...more) => save(path, withStillPictures(file), ...more);
    },
  };

  // The form in which JupyterLab loads a prebuilt extension.
  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB.lmcourse = {
    init() {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
