// What the book adds to each page of JupyterLite: links back to the book, word of what Python is
// doing, and a few styles.
(() => {
  const book = new URL("..", document.currentScript.src);
  const pause = (seconds) => new Promise((done) => setTimeout(done, 1000 * seconds));
  const PATIENCE = 120; // seconds
  const PHONE = "(max-width: 600px)";

  document.head.appendChild(document.createElement("style")).textContent = `
    .jp-RenderedMarkdown details { margin-bottom: 1em; }
    @media ${PHONE} { .jp-NotebookTrustedStatus { display: none; } }`;

  async function until(get) {
    while (!get()) await pause(0.2);
    return get();
  }

  const notice = document.createElement("div");
  notice.id = "book-notice";
  notice.setAttribute("role", "status");
  notice.style.cssText = `position: fixed; z-index: 9999; inset: auto 0 0; padding: 0.8em 1em;
    font: 15px/1.4 system-ui, sans-serif; text-align: center; color: white`;

  function say(text, colour = "#005a8d") {
    notice.textContent = text;
    notice.style.background = colour;
    document.body.append(notice);
  }
  const warn = (text) => say(text, "#a33c00");

  // JupyterLab would look for a relative link among the reader's files, so the build writes a
  // link to a page of the book as #book/PAGE.
  function leadToBook(event) {
    const link = event.target.closest?.("a[href^='#book/'], a[data-book]");
    if (!link) return;
    link.dataset.book ??= link.getAttribute("href").slice("#book/".length);
    link.href = book + link.dataset.book;
    link.target = "_blank";
    event.stopPropagation();
  }

  // The kernel says nothing if Pyodide cannot be fetched: it only never starts.
  async function reportStart(app) {
    const kernel = await until(() => app.shell.currentWidget?.sessionContext?.session?.kernel);
    const config = JSON.parse(document.getElementById("jupyter-config-data").textContent);
    const settings = config.litePluginSettings["@jupyterlite/pyodide-kernel-extension:kernel"];
    const runtime = new URL(settings.pyodideUrl, location);
    say("Starting Python. The first time, this downloads about 60 MB.");
    const slow = setTimeout(
      () => warn("Python is slow to start. If the connection dropped, reload this page."),
      1000 * PATIENCE,
    );
    const reachable = await fetch(runtime).then((reply) => reply.ok, () => false);
    if (!reachable) {
      clearTimeout(slow);
      warn(`Python could not be fetched from ${runtime.host}, so no cell will run.
        Check your connection, then reload this page.`);
    }
    // A restart or a change of kernel leaves the first one's promise open.
    const current = () => app.shell.currentWidget?.sessionContext?.session?.kernel ?? kernel;
    while (!(await Promise.race([current().info, pause(1)])));
    clearTimeout(slow);
    notice.remove();
  }

  // A phone has no room for the toolbar's own sign.
  function reportWork(app) {
    app.shell.currentWidget.sessionContext.statusChanged.connect((_, status) => {
      if (status == "busy" && matchMedia(PHONE).matches) say("Running…");
      else notice.remove();
    });
  }

  async function report() {
    say("Opening JupyterLite…");
    const app = await until(() => window.jupyterapp);
    await app.restored;
    notice.remove();
    await reportStart(app);
    reportWork(app);
  }

  if (location.protocol === "file:") {
    warn(`A browser runs Python only for a page that comes from a web server, and this one was
      opened as a file. Run "make serve" in the book's folder, and open the address that it prints.`);
    return;
  }
  for (const kind of ["click", "auxclick", "contextmenu"]) addEventListener(kind, leadToBook, true);
  report();
})();
