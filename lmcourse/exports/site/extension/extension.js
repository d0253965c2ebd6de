// What the course adds to JupyterLite: a bar above each notebook, and links into a notebook.
// It takes JupyterLab's modules from the page, so it needs no build step.
(() => {
  const HERE = new URL(".", document.currentScript.src);
  const LITE = new URL("../..", HERE);
  // These are read before JupyterLite changes the address.
  const LANDING = location.hash;
  const ASKED_FOR = new URLSearchParams(location.search).get("path");

  // A notebook's file may hold an output as a list of lines. A server joins them; JupyterLite does
  // not, and would show commas between them and fail to make the table of contents.
  function joinLines(contents) {
    const get = contents.get.bind(contents);
    contents.get = async (path, options) => {
      // Earlier exports stored an uploaded notebook as base64.
      const file = await get(path, path.endsWith(".ipynb") ? { format: "json", ...options } : options);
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
    const target = notebook.widgets[index].model.id;
    notebook.activeCellIndex = index;
    await notebook.scrollToItem(index, "start").catch(console.warn);
    show();
    if (id === null) return;
    await loaded; // until then the saved pictures stay
    const last = notebook.widgets.findIndex(({ model }) => model.id === target); // cells may have moved
    const cells = notebook.widgets.slice(0, last + 1).filter((cell) => cell.model.type === "code");
    await NotebookActions.runCells(notebook, cells, panel.sessionContext).catch(console.warn);
    show(); // the outputs above it have changed their heights
  }

  // JupyterLite would open a link such as primer.ipynb#Axes at the top.
  function keepAnchors(links, addressOf) {
    const handle = links.handleLink.bind(links);
    links.handleLink = (link, path, anchor) => {
      if (!anchor || !path.endsWith(".ipynb")) return handle(link, path, anchor);
      link.onclick = (event) => {
        event.preventDefault();
        open(addressOf(path, LITE) + anchor);
      };
    };
  }

  // The file list's Upload, and dropping a file on it, do what the bar does with a notebook.
  function bringUploads(FileBrowserModel, work, { showDialog, Dialog }) {
    const upload = FileBrowserModel.prototype.upload;
    FileBrowserModel.prototype.upload = async function (file, folder) {
      if (!file.name.endsWith(".ipynb")) return upload.call(this, file, folder);
      const { path, backup } = await work.bring(file, folder ?? this.path);
      const body = `Your copy is now ${path}.${backup ? ` What it replaced is in ${backup}.` : ""}`;
      if (backup || !path.endsWith(file.name)) showDialog({ title: file.name, body, buttons: [Dialog.okButton()] });
      return work.contents.get(path);
    };
  }

  async function plugin(load) {
    const jupyter = [
      "@jupyterlite/services", "@jupyterlab/notebook", "@jupyterlab/coreutils",
      "@jupyterlab/filebrowser", "@lumino/widgets", "@jupyterlab/apputils",
    ].map(load);
    const ours = ["bar.js", "kernel.js", "work.js"].map((name) => import(new URL(name, HERE)));
    const texts = [new URL("bar.html", HERE), new URL("course.json", LITE)].map(async (url) => {
      return (await fetch(url, { cache: "no-cache" })).text();
    });
    const [{ IKernelSpecs }, { NotebookActions }, { PageConfig }, { FileBrowserModel }, { Widget }, dialogs] =
      await Promise.all(jupyter);
    const [{ Bar, addressOf }, { adaptKernel }, { Work }] = await Promise.all(ours);
    const [html, course] = await Promise.all(texts);

    function addBar(panel, work) {
      const widget = new Widget();
      const bar = new Bar(widget.node, html, panel, work);
      panel.contentHeader.addWidget(widget);
      land(panel, bar.loaded, NotebookActions);
      keepAnchors(panel.content.rendermime.linkHandler, addressOf);
      return widget;
    }

    return {
      id: "lmcourse-live:plugin",
      autoStart: true,
      requires: [IKernelSpecs],
      activate(app, kernelSpecs) {
        const { contents } = app.serviceManager;
        const work = new Work(contents, JSON.parse(course), LITE);
        joinLines(contents);
        bringUploads(FileBrowserModel, work, dialogs);
        if (ASKED_FOR?.endsWith(".ipynb")) {
          const contentsPage = new URL(`../index.html?missing=${encodeURIComponent(ASKED_FOR)}`, LITE);
          contents.get(ASKED_FOR).catch((error) => error.response?.status === 404 && location.replace(contentsPage));
        }
        app.docRegistry.addWidgetExtension("Notebook", { createNew: (panel) => addBar(panel, work) });
        const adapt = () => {
          if (!kernelSpecs.factories.has("python")) return;
          kernelSpecs.changed.disconnect(adapt);
          adaptKernel(kernelSpecs, JSON.parse(PageConfig.getOption("litePluginSettings")), LITE);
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
