// Python in the browser: whether it has started, and how the course's own code is run in it.
import { newest } from "./work.js";

let fail;
export const failure = new Promise((_, reject) => (fail = reject)); // only ever rejected: if Python cannot start

export function adaptKernel(kernelSpecs, settings, site) {
  const create = kernelSpecs.factories.get("python");
  const { packages } = settings["@jupyterlite/pyodide-kernel-extension:kernel"].loadPyodideOptions;
  const course = packages.find((name) => name.includes("/lmcourse-")).replaceAll("../", "");
  kernelSpecs.factories.set("python", async (options) => {
    await newest(new URL(course, site)).then((wheel) => wheel.blob(), fail);
    // JupyterLite drops all waiting requests after an error, even in a cell that is tagged
    // raises-exception, as answers are. It spares them if the cause is an interrupt.
    const sendMessage = (message) => {
      const goesOn = kernel.parent?.content.stop_on_error === false;
      if (message.header.msg_type === "execute_reply" && goesOn) message.metadata.cause = "interrupt";
      options.sendMessage(message);
    };
    const kernel = await create({ ...options, sendMessage });
    kernel.ready.catch((reason) => kernel.isDisposed || fail(reason));
    return kernel;
  });
}

// Runs code apart from the learner's names, and returns what it prints.
export async function run(panel, program) {
  await panel.sessionContext.ready;
  const code = `exec(${JSON.stringify(program)}, {})`;
  // IPython counts it as a cell in any case, so JupyterLite must too, or their numbers would differ.
  const request = { code, store_history: true, stop_on_error: false };
  const future = panel.sessionContext.session.kernel.requestExecute(request);
  let printed = "";
  future.onIOPub = ({ content }) => void (printed += content.name === "stdout" ? content.text : "");
  const { content } = await Promise.race([future.done, failure]);
  if (content.status !== "ok") throw new Error(content.evalue);
  return printed;
}

// The merge of `lmcourse update`: the corrected notebook, and what its owner should be told.
export async function merged(panel, copy, lesson) {
  const [old, today] = [copy, lesson].map((notebook) => JSON.stringify(JSON.stringify(notebook)));
  return JSON.parse(await run(panel, [
    "import json",
    "from lmcourse.copies.merge import corrected",
    `merged, remarks = corrected(${old}.encode(), ${today}.encode())`,
    "print(json.dumps([json.loads(merged), remarks]))",
  ].join("\n")));
}
