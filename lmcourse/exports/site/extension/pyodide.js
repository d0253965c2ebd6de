// The kernel's worker loads Pyodide through this module, which changes two things.
export async function loadPyodide({ imports, ...options }) {
  // If its WebAssembly cannot be fetched or compiled, Pyodide only logs that, and waits for ever.
  const failure = new Promise((_, fail) => {
    const instantiate = WebAssembly.instantiateStreaming;
    WebAssembly.instantiateStreaming = (...parts) => {
      const instance = instantiate(...parts);
      instance.catch(fail);
      return instance;
    };
  });
  const original = await import(`${options.indexURL}pyodide.mjs`);
  const pyodide = await Promise.race([original.loadPyodide(options), failure]);
  // These are imported where the kernel does not look. Pyodide skips the names that it lacks.
  await pyodide.loadPackagesFromImports(imports.map((name) => `import ${name}`).join("\n"));
  return pyodide;
}
