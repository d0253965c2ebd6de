// An extension for JupyterLab and Notebook 7. It imports nothing, so it needs no build step.
// Keyboard shortcuts in the settings would not do: a slider takes Page Down before they see it.
(() => {
  const CLICKER = {
    PageDown: { direction: "down", alternate: "forward" },
    PageUp: { direction: "up", alternate: "back" },
  };
  const CONTROLS = ".noUi-handle, .jupyter-widgets :is(select, button, [type=checkbox])";
  const VERDICT = ".tex2jax_ignore.mathjax_ignore"; // as checker/display.py writes it
  const TICK = '[style*="#009E73" i]';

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
      /* Jupyter Notebook draws a narrow strip of its own here. */
      content: attr(data-caption) !important;
      position: static !important;
      width: auto !important;
      height: auto !important;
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

  // A kernel cannot know that an answer has been edited since it ran, but Jupyter marks the cell.
  // The words of a failed check stay, since the learner is working from them.
  const STALE_VERDICT_STYLE = `
    .jp-CodeCell.jp-mod-dirty + .jp-CodeCell .jp-RenderedHTML:has(> ${VERDICT}) {
      & > ${TICK} { display: none; }
      &::before {
        content: "The cell above has changed since it ran. Run it, and then this check.";
        display: block;
        padding: 0.5em 0.8em;
        border-left: 4px solid #8a8f98;
        background: #8a8f981a;
      }
    }`;

  // Saved outputs make a notebook look as if it had run, so a NameError for `check` or `np` is a
  // riddle. No code of ours is in the kernel by then, and so the page has to explain it.
  function explainFreshKernel(panel) {
    panel.sessionContext.iopubMessage.connect((_, { header, parent_header, content }) => {
      const name = header.msg_type === "error" && content.evalue.match(/^name '(\w+)' is not defined/)?.[1];
      if (!name) return;
      const cells = panel.content.widgets.filter((cell) => cell.model.type === "code");
      const at = cells.findIndex((cell) => cell.outputArea.future?.msg.header.msg_id === parent_header.msg_id);
      if (at < 0 || !cells.slice(0, at).flatMap(importedNames).includes(name)) return;
      const advice = `**Choose Run ▸ Run All Cells.** A cell further up imports \`${name}\`, and it has not
run since Python started. What you have written is kept.`;
      cells[at].model.outputs.add({ output_type: "display_data", data: { "text/markdown": advice }, metadata: {} });
    });
  }

  function importedNames(cell) {
    const source = cell.model.sharedModel.getSource().replace(/#.*/g, "");
    const lists = source.match(/(?<=^(from \S+ )?import )(\([^)]*\)|.*)/gm) ?? [];
    return lists.flatMap((list) => list.match(/\w+(?= *([,)]|$))/gm) ?? []);
  }

  const plugin = {
    id: "lmcourse:plugin",
    autoStart: true,
    activate(app) {
      window.addEventListener("keydown", (event) => onKey(app, event), { capture: true });
      document.head.insertAdjacentHTML("beforeend", `<style>${CAPTION_STYLE}${STALE_VERDICT_STYLE}</style>`);
      app.docRegistry.addWidgetExtension("Notebook", { createNew: explainFreshKernel });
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
