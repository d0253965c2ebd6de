// What the course adds to JupyterLite: a bar above each notebook, and links into a notebook.
// It takes JupyterLab's modules from the page, so it needs no build step.
(() => {
  const HERE = new URL(".", document.currentScript.src);
  const LITE = new URL("../..", HERE);
  const STAMP = "lmcourse-edition";
  const python = {}; // its promise is only ever rejected: if Python cannot start
  python.promise = new Promise((_, reject) => (python.reject = reject));
  const LANDING = location.hash; // read before JupyterLite changes the address

  // Files at the same address may have changed with a new export.
  const newest = (url) => fetch(url, { cache: "no-cache" });

  function adaptKernel(kernelSpecs, settings) {
    const create = kernelSpecs.factories.get("python");
    const { packages } = settings["@jupyterlite/pyodide-kernel-extension:kernel"].loadPyodideOptions;
    const course = packages.find((name) => name.includes("/lmcourse-")).replaceAll("../", "");
    kernelSpecs.factories.set("python", async (options) => {
      await newest(new URL(course, LITE)).then((wheel) => wheel.blob(), python.reject);
      // JupyterLite drops all waiting requests after an error, even in a cell that is tagged
      // raises-exception, as answers are. It spares them if the cause is an interrupt.
      const sendMessage = (message) => {
        const goesOn = kernel.parent?.content.stop_on_error === false;
        if (message.header.msg_type === "execute_reply" && goesOn) message.metadata.cause = "interrupt";
        options.sendMessage(message);
      };
      const kernel = await create({ ...options, sendMessage });
      kernel.ready.catch((reason) => kernel.isDisposed || python.reject(reason));
      return kernel;
    });
  }

  // A notebook's file may hold an output as a list of lines. A server joins them; JupyterLite does
  // not, and would show commas between them and fail to make the table of contents.
  function joinLines(contents) {
    const get = contents.get.bind(contents);
    contents.get = async (...request) => {
      const file = await get(...request);
      for (const output of file.content?.cells?.flatMap((cell) => cell.outputs ?? []) ?? []) {
        const { text, data = {} } = output;
        if (Array.isArray(text)) output.text = text.join("");
        for (const [type, lines] of Object.entries(data)) {
          if (Array.isArray(lines) && !type.endsWith("json")) data[type] = lines.join("");
        }
      }
      return file;
    };
  }

  // Runs code apart from the learner's names, and returns what it prints.
  async function run(panel, program) {
    const code = `exec(${JSON.stringify(program)}, {})`;
    // IPython counts it as a cell in any case, so JupyterLite must too, or their numbers would differ.
    const request = { code, store_history: true, stop_on_error: false };
    const future = panel.sessionContext.session.kernel.requestExecute(request);
    let printed = "";
    future.onIOPub = ({ content }) => void (printed += content.name === "stdout" ? content.text : "");
    const { content } = await Promise.race([future.done, python.promise]);
    if (content.status !== "ok") throw new Error(content.evalue);
    return printed;
  }

  async function showLoading(panel, bar) {
    const session = panel.sessionContext;
    const show = (state) => (bar.dataset.python = state);
    python.promise.catch(() => show("failed"));
    await session.ready;
    // The slowest import is made while the learner reads.
    await run(panel, "import lmcourse.widgets").then(() => show("ready"), () => show("failed"));
    session.statusChanged.connect((_, status) => {
      if (status === "restarting") show("loading");
      if (status === "idle" && bar.dataset.python === "loading") show("ready");
    });
  }

  async function offerCorrection(app, panel, bar) {
    const { context } = panel;
    await context.ready;
    const original = await newest(new URL(`files/${encodeURIComponent(context.path)}`, LITE));
    const lesson = original.ok && (await original.json());
    const [mine, theirs] = [context.model.getMetadata(STAMP), lesson.metadata?.[STAMP]];
    const cells = (stamp) => String(Object.entries(stamp?.cells ?? {}).sort());
    if (!theirs || cells(mine) === cells(theirs)) return;
    const line = bar.querySelector(".correction");
    line.hidden = false;
    line.querySelector("button").onclick = async () => {
      line.textContent = "Correcting the lesson …";
      try {
        line.textContent = await correct(app.serviceManager.contents, panel, lesson);
      } catch (error) {
        line.textContent = `Your copy is as it was, since it could not be corrected: ${error.message}`;
      }
    };
  }

  // The merge is that of `lmcourse update`.
  async function correct(contents, panel, lesson) {
    const { context } = panel;
    await context.sessionContext.ready;
    await run(panel, ""); // whatever is running may still change the notebook
    const copy = context.model.toJSON();
    const [old, today] = [copy, lesson].map((notebook) => JSON.stringify(JSON.stringify(notebook)));
    const [merged, remarks] = JSON.parse(await run(panel, [
      "import json",
      "from lmcourse.copies.merge import corrected",
      `merged, remarks = corrected(${old}.encode(), ${today}.encode())`,
      "print(json.dumps([json.loads(merged), remarks]))",
    ].join("\n")));
    const sources = (notebook) => JSON.stringify(notebook.cells.map((cell) => cell.source));
    if (sources(copy) !== sources(context.model.toJSON())) throw new Error("it was edited meanwhile. Reload the page.");
    await contents.get("backups").catch(async () => {
      await contents.rename((await contents.newUntitled({ type: "directory" })).path, "backups");
    });
    await context.save();
    const backup = await contents.copy(context.path, "backups");
    await contents.save(context.path, { type: "notebook", format: "json", content: merged });
    await context.revert();
    return ["The lesson is corrected.", ...remarks, `Your earlier copy is ${backup.path}.`].join(" ");
  }

  // A link may end in a heading's anchor or, from an explorer or exercise on the site, in #run-to=ID.
  async function land(panel, loaded, NotebookActions) {
    await Promise.all([panel.context.ready, panel.revealed]);
    const notebook = panel.content;
    const id = new URLSearchParams(LANDING.slice(1)).get("run-to");
    // JupyterLab's own search for an anchor finds only the headings that it has drawn already.
    const isAnchor = (heading) => `#${heading.trim().replaceAll(" ", "-")}` === decodeURIComponent(LANDING);
    const headings = (model) => model.sharedModel.getSource().match(/(?<=^#+ ).*/gm) ?? [];
    const index = notebook.widgets.findIndex(({ model }) => model.id === id || headings(model).some(isAnchor));
    if (index < 0) return;
    // After a reload the learner decides what runs: one of their cells may never end.
    history.replaceState(null, "", location.href.split("#")[0]);
    const show = () => notebook.activeCellIndex === index && notebook.widgets[index].node.scrollIntoView();
    notebook.activeCellIndex = index;
    await notebook.scrollToItem(index, "start").catch(console.warn);
    show();
    if (id === null) return;
    await loaded; // until then the saved pictures stay
    const cells = notebook.widgets.slice(0, index + 1).filter((cell) => cell.model.type === "code");
    await NotebookActions.runCells(notebook, cells, panel.sessionContext).catch(console.warn);
    show(); // the outputs above it have changed their heights
  }

  // JupyterLite would open a link such as primer.ipynb#Axes at the top.
  function keepAnchors(links) {
    const handle = links.handleLink.bind(links);
    links.handleLink = (link, path, anchor) => {
      if (!anchor || !path.endsWith(".ipynb")) return handle(link, path, anchor);
      link.onclick = (event) => {
        event.preventDefault();
        open(new URL(`notebooks/index.html?path=${encodeURIComponent(path)}${anchor}`, LITE));
      };
    };
  }

  async function plugin(load) {
    const [{ IKernelSpecs }, { NotebookActions }, { PageConfig }, { Widget }, html] = await Promise.all([
      ...["@jupyterlite/services", "@jupyterlab/notebook", "@jupyterlab/coreutils", "@lumino/widgets"].map(load),
      fetch(new URL("bar.html", HERE)).then((response) => response.text()),
    ]);

    function addBar(app, panel) {
      const widget = new Widget();
      const bar = widget.node;
      bar.innerHTML = html;
      bar.classList.add("lm-live-bar");
      bar.dataset.python = "loading";
      bar.querySelector(".no-files").hidden = "serviceWorker" in navigator;
      bar.querySelector(".download").onclick = () => app.commands.execute("docmanager:download");
      for (const link of bar.querySelectorAll("a")) link.href = new URL(link.getAttribute("href"), LITE);
      // The header's layout goes by least heights, and the bar's changes as its lines wrap.
      const lines = bar.querySelector(".lines");
      new ResizeObserver(() => {
        bar.style.minHeight = `${lines.offsetHeight}px`;
        panel.contentHeader.fit();
      }).observe(lines);
      panel.contentHeader.addWidget(widget);
      offerCorrection(app, panel, bar).catch(console.warn);
      land(panel, showLoading(panel, bar), NotebookActions);
      keepAnchors(panel.content.rendermime.linkHandler);
      return widget;
    }

    return {
      id: "lmcourse-live:plugin",
      autoStart: true,
      requires: [IKernelSpecs],
      activate(app, kernelSpecs) {
        joinLines(app.serviceManager.contents);
        app.docRegistry.addWidgetExtension("Notebook", { createNew: (panel) => addBar(app, panel) });
        const adapt = () => {
          if (!kernelSpecs.factories.has("python")) return;
          kernelSpecs.changed.disconnect(adapt);
          adaptKernel(kernelSpecs, JSON.parse(PageConfig.getOption("litePluginSettings")));
        };
        kernelSpecs.changed.connect(adapt);
        adapt();
      },
    };
  }

  // The form in which JupyterLab loads a prebuilt extension.
  let shared;
  const load = async (name) => (await Object.values(shared[name])[0].get())();
  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["lmcourse-live"] = {
    init: (modules) => void (shared = modules),
    async get() {
      const made = await plugin(load);
      return () => ({ __esModule: true, default: made });
    },
  };
})();
