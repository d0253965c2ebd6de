// The bar above a notebook: the state of Python and of the learner's work, and what can be done about it.
import { failure, merged, run } from "./kernel.js";
import { Saver } from "./work.js";

const STAMP = "lmcourse-edition";
const MOST_MERGES = 3;

export const addressOf = (path, site) => new URL(`notebooks/index.html?path=${encodeURIComponent(path)}`, site);

export class Bar {
  constructor(node, html, panel, work) {
    Object.assign(this, { node, panel, work, context: panel.context });
    node.innerHTML = html;
    node.classList.add("lm-live-bar");
    node.dataset.python = "loading";
    this.part(".no-files").hidden = "serviceWorker" in navigator;
    for (const link of node.querySelectorAll("a")) link.href = new URL(link.getAttribute("href"), work.site);
    // The header's layout goes by least heights, and the bar's changes as its lines wrap.
    new ResizeObserver(([{ target }]) => {
      node.style.minHeight = `${target.offsetHeight}px`;
      panel.contentHeader.fit();
    }).observe(this.part(".lines"));
    this.loaded = this.showLoading();
    this.context.ready.then(() => this.lookAfterWork());
  }

  part(selector) {
    return this.node.querySelector(selector);
  }

  say(...parts) {
    this.part(".news span").replaceChildren(...parts);
    this.part(".news").hidden = false;
  }

  // A click hides the button's offer, and any failure is reported.
  on(selector, action) {
    this.part(selector).onclick = ({ target }) => {
      target.closest(".offer, .news")?.toggleAttribute("hidden", true);
      action?.().catch((error) => this.say(`That could not be done: ${error.message ?? error}`));
    };
  }

  async showLoading() {
    const { dataset } = this.node;
    const show = (state) => (dataset.python = state);
    failure.catch(() => show("failed"));
    // The slowest import is made while the learner reads.
    await run(this.panel, "import lmcourse.widgets").then(() => show("ready"), () => show("failed"));
    this.panel.sessionContext.statusChanged.connect((_, status) => {
      if (status === "restarting") show("loading");
      if (status === "idle" && dataset.python === "loading") show("ready");
    });
  }

  lookAfterWork() {
    const { dataset } = this.node;
    this.saver = new Saver(this.work, this.context, {
      report: (state) => (dataset.work = dataset.work === "failed" && state === "saving" ? "failed" : state),
      onClash: (backup) => this.say(`This notebook was also changed in another tab. That version is in ${backup}.`),
      onLoad: () => this.offerLesson().catch(console.warn),
    });
    const chooser = this.part("input");
    chooser.onchange = () => this.bring([...chooser.files]).finally(() => (chooser.value = ""));
    this.on(".bring", async () => chooser.click());
    this.on(".download", () => this.download());
    this.on(".news button");
    this.offerLesson().catch(console.warn);
    this.offerFiles().catch(console.warn);
  }

  // This must work when saving does not.
  async download() {
    const { context, work } = this;
    const stored = await context.save().then(() => work.stored(context.path), () => null);
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([stored ?? context.model.toString()], { type: "application/x-ipynb+json" }));
    link.download = context.path.split("/").pop();
    link.click();
  }

  async bring(files) {
    const { context, work } = this, news = [];
    for (const file of files) {
      const step = async () => {
        const { path, backup } = await work.bring(file);
        const link = Object.assign(document.createElement("a"), { href: addressOf(path, work.site), textContent: path });
        if (path === context.path) await context.revert();
        news.push(...(path === context.path ? ["Your copy is now open here. "] : ["Your copy is now ", link, ". "]));
        if (backup) news.push(`What it replaced is in ${backup}. `);
      };
      await this.saver.rewrite(step).catch((error) => news.push(`${error.message} `));
    }
    this.say(...news);
  }

  // A lesson's own copy may be out of date. One under another name may take the lesson's place.
  async offerLesson() {
    const { context, work } = this;
    const name = work.lessonOf(context.path, context.model.toJSON());
    this.part(".stray").hidden = !name || name === context.path;
    this.part(".stray b").textContent = name;
    this.on(".stray button", async () => {
      await context.save();
      await work.bring(new File([await work.stored(context.path) ?? context.model.toString()], name));
      location.assign(addressOf(name, work.site));
    });
    const lesson = name === context.path && (await (await work.published(name)).json());
    const cells = (stamp) => String(Object.entries(stamp?.cells ?? {}).sort());
    this.part(".correction").hidden = !lesson || cells(lesson.metadata[STAMP]) === cells(context.model.getMetadata(STAMP));
    this.on(".correction button", () => this.correct(lesson));
  }

  async correct(lesson) {
    const { context, work, panel } = this;
    const cells = () => JSON.stringify(context.model.toJSON().cells);
    this.say("The lesson will be corrected as soon as Python is free …");
    await this.loaded;
    // A cell that runs meanwhile has lost its output, which may be a tick. So the merge is then made again.
    for (let attempt = 0; attempt < MOST_MERGES; attempt++) {
      await run(panel, "");
      const before = cells();
      const [notebook, remarks] = await merged(panel, context.model.toJSON(), lesson);
      const backup = await this.saver.rewrite(async () => {
        const backup = cells() === before && (await work.backUp(context.path));
        if (cells() !== before) return null;
        await work.store(context.path, notebook);
        await context.revert();
        return backup;
      });
      if (backup) return this.say(["The lesson is corrected.", ...remarks, `Your earlier copy is ${backup}.`].join(" "));
    }
    this.part(".correction").hidden = false;
    throw new Error("the notebook kept changing. Your copy is as it was.");
  }

  // The learner is asked once for each edition of the site's file.
  async offerFiles() {
    const { work } = this;
    const key = (path) => `lmcourse keeps ${work.site}${path}`;
    const paths = (await work.hiddenFiles()).filter((path) => localStorage.getItem(key(path)) !== work.course.files[path]);
    this.part(".hidden-files").hidden = !paths.length;
    this.part(".hidden-files b").textContent = paths.join(", ");
    this.on(".keep-mine", async () => paths.forEach((path) => localStorage.setItem(key(path), work.course.files[path])));
    this.on(".use-theirs", async () => {
      for (const path of paths) {
        await work.backUp(path);
        await work.contents.delete(path);
      }
      this.say("Yours is now in the folder backups. Choose Kernel ▸ Restart Kernel, and run the cells again.");
    });
  }
}
