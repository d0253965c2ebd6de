// An extension for JupyterLab and Notebook 7. It imports nothing, so it needs no build step.
// Keyboard shortcuts in the settings would not do: a slider takes Page Down before they see it.
(() => {
  const CLICKER = {
    PageDown: { direction: "down", alternate: "forward" },
    PageUp: { direction: "up", alternate: "back" },
  };

  function onKey(app, event) {
    const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
    if (event.key in CLICKER && !modified && document.body.dataset.jpDeckMode === "presenting") {
      event.preventDefault();
      event.stopPropagation();
      app.commands.execute("deck:go", CLICKER[event.key]);
    } else if (event.target.matches?.(".noUi-handle")) {
      // Notebook 7 runs its shortcuts before a slider sees the key, unless it finds this attribute.
      event.target.toggleAttribute("data-lm-suppress-shortcuts", event.key.startsWith("Arrow"));
    }
  }

  const plugin = {
    id: "lmcourse:plugin",
    autoStart: true,
    activate(app) {
      window.addEventListener("keydown", (event) => onKey(app, event), { capture: true });
      // Widget callbacks on a second thread corrupt matplotlib's figures. The user's own setting
      // is applied after this, except in `lmcourse lab`.
      app.serviceManager.kernels.commsOverSubshells = "disabled";
    },
  };

  // The form in which JupyterLab loads a prebuilt extension.
  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB.lmcourse = {
    init() {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
