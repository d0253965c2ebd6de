// A learner's files in the browser's storage, where a stored file hides the site's of the same path.
// Whatever replaces a stored file first copies it into the folder backups.
const SAVE_AFTER_MS = 700; // of no change

const textOf = (notebook) => JSON.stringify(notebook.cells.map((cell) => [cell.source].flat().join("")));

// Files at the same address may have changed with a new export.
export const newest = (url) => fetch(url, { cache: "no-cache" });

function parseNotebook(text) {
  let notebook = JSON.parse(text);
  // Earlier exports let an uploaded notebook be downloaded as a base64 string.
  if (typeof notebook === "string") {
    notebook = JSON.parse(new TextDecoder().decode(Uint8Array.from(atob(notebook), (c) => c.charCodeAt(0))));
  }
  const isCell = (cell) => cell.cell_type && cell.source !== undefined;
  if (notebook.nbformat !== 4 || !notebook.cells.every(isCell)) throw new TypeError("no notebook");
  return notebook;
}

export class Work {
  // `course` is course.json: the cell ids of each lesson, and a digest of each other file.
  constructor(contents, course, site) {
    Object.assign(this, { contents, course, site });
  }

  // The file in this browser, as a blob, or null. This needs no network.
  async stored(path) {
    const url = await this.contents.getDownloadUrl(path);
    if (!url.startsWith("blob:")) return null;
    return fetch(url).then((response) => response.blob()).finally(() => URL.revokeObjectURL(url));
  }

  async storedNotebook(path) {
    const blob = await this.stored(path);
    return blob && parseNotebook(await blob.text());
  }

  published(path) {
    return newest(new URL(`files/${path.split("/").map(encodeURIComponent).join("/")}`, this.site));
  }

  store(path, content) {
    return this.contents.save(path, { type: "notebook", format: "json", content });
  }

  async backUp(path) {
    await this.contents.get("backups").catch(() => this.contents.save("backups", { type: "directory", format: "json" }));
    return (await this.contents.copy(path, "backups")).path;
  }

  // The lesson of which this is a copy, if any. Browsers and people rename files, so failing
  // its name, it is the one with the most cells in the copy, if that is over half of them.
  lessonOf(name, notebook) {
    const ids = new Set(notebook.cells.map((cell) => cell.id));
    const { lessons } = this.course;
    const byName = [name, name.replace(/ ?\(\d+\)(?=\.ipynb$)/, "")].find((one) => one in lessons);
    const likely = Object.entries(lessons).flatMap(([lesson, cells]) => {
      const shared = cells.filter((id) => ids.has(id)).length;
      return shared > cells.length / 2 ? [{ lesson, shared, named: name.startsWith(lesson.replace(/\.ipynb$/, "")) }] : [];
    });
    return byName ?? likely.sort((a, b) => b.shared - a.shared || b.named - a.named)[0]?.lesson;
  }

  // Stores a notebook's file where the site's links open it; one that is no lesson, in `folder`.
  async bring(file, folder = "") {
    const notebook = await file.text().then(parseNotebook).catch(() => {
      throw new Error(`${file.name} cannot be read as a notebook. Choose a file whose name ends in .ipynb.`);
    });
    const path = this.lessonOf(file.name, notebook) ?? [folder, file.name].filter(Boolean).join("/");
    const backup = (await this.stored(path)) && (await this.backUp(path));
    await this.store(path, notebook);
    return { path, backup };
  }

  // The site's data files and modules that a different one in this browser hides.
  async hiddenFiles() {
    const hidden = [];
    for (const path of Object.keys(this.course.files)) {
      const own = await this.stored(path);
      const theirs = own && (await this.published(path));
      if (theirs?.ok && (await own.text()) !== (await theirs.text())) hidden.push(path);
    }
    return hidden;
  }
}

// Saves an open notebook, in place of Jupyter. If another tab has changed the file, Jupyter asks
// whether to overwrite it, and then pauses its saving for ten times as long as the answer took.
export class Saver {
  #last = Promise.resolve();
  #agreed; // the cells' text when this tab and the storage last agreed
  #timer;

  // `report` is told "saved", "saving" or "failed". `onClash` is told where the text of another tab
  // was kept, and `onLoad` that the notebook was read anew.
  constructor(work, context, { report, onClash, onLoad }) {
    Object.assign(this, { work, context, report, onClash });
    this.#agreed = textOf(context.model.toJSON());
    const revert = context.revert.bind(context);
    context.revert = async () => {
      await revert();
      this.#agreed = textOf(context.model.toJSON());
      onLoad();
    };
    context.save = () => this.inTurn(() => this.#save());
    const saveNow = () => context.isDisposed || context.save().catch(console.warn);
    const saveSoon = () => {
      report("saving");
      clearTimeout(this.#timer);
      this.#timer = setTimeout(saveNow, SAVE_AFTER_MS);
    };
    context.model.contentChanged.connect(saveSoon);
    for (const event of ["focus", "blur", "visibilitychange"]) addEventListener(event, saveNow);
    saveNow();
  }

  inTurn(job) {
    return (this.#last = this.#last.then(job, job));
  }

  // Saves, and then lets `write` change the stored files with no save in between.
  rewrite(write) {
    return this.inTurn(async () => {
      await this.#save();
      return write();
    });
  }

  async #save() {
    const { work, context } = this, { model, path } = context;
    try {
      const stored = await work.storedNotebook(path);
      const isChangedElsewhere = stored && ![this.#agreed, textOf(model.toJSON())].includes(textOf(stored));
      if (isChangedElsewhere && textOf(model.toJSON()) === this.#agreed) await context.revert();
      else if (isChangedElsewhere) this.onClash(await work.backUp(path));
      if (model.dirty || (this.wasStored && !stored)) await this.#write();
      this.wasStored ||= Boolean(stored);
      this.report(model.dirty ? "saving" : "saved");
    } catch (error) {
      this.report("failed");
      throw error;
    }
  }

  async #write() {
    const { model, path } = this.context;
    const notebook = model.toJSON();
    // Some browsers ask the learner about this, so it waits until there is work to keep.
    if (textOf(notebook) !== this.#agreed) this.persisted ??= navigator.storage?.persist?.() ?? false;
    await this.work.store(path, notebook);
    this.#agreed = textOf(notebook);
    this.wasStored = true;
    model.dirty = JSON.stringify(model.toJSON()) !== JSON.stringify(notebook);
  }
}
