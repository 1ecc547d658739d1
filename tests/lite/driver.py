"""Serve a book on loopback, and drive its JupyterLite in a Chromium that can reach nothing else."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import BaseHTTPRequestHandler, SimpleHTTPRequestHandler, ThreadingHTTPServer

import nbformat

NOTEBOOK = "jupyterapp.shell.currentWidget"
LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 360, "height": 740}
CHROMIUM_ITSELF = "content-autofill.googleapis.com"  # which it asks about any page with a form
# With no graphics card, drawing JupyterLite's spinners takes much of a core.
STILL = """{
    const sheet = new CSSStyleSheet();
    sheet.replaceSync("*, ::before, ::after { animation-duration: 0s !important }");
    document.adoptedStyleSheets.push(sheet);
}"""


class _Files(SimpleHTTPRequestHandler):
    def end_headers(self):
        self.send_header("Access-Control-Allow-Origin", "*")  # as Pyodide's public address does
        super().end_headers()

    def log_message(self, *args):
        pass


@contextmanager
def _serving(handler):
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def served(folder):
    """Yield the address of `folder`, one level below the server's top, as on GitHub Pages."""
    with _serving(partial(_Files, directory=folder.parent)) as origin:
        yield f"{origin}/{folder.name}/"


@contextmanager
def walled(browser, viewport=LAPTOP):
    """Yield a new reader's page, and the list of the outside hosts that it asks for.

    A page's routes miss what its workers fetch. So all but loopback goes to a proxy, which notes
    the host and refuses.
    """
    asked = []

    class Wall(BaseHTTPRequestHandler):
        def refuse(self):
            if not self.path.startswith(CHROMIUM_ITSELF):
                asked.append(self.path)
            self.send_error(403)

        do_CONNECT = do_GET = do_HEAD = do_POST = refuse
        log_message = _Files.log_message

    with _serving(Wall) as wall:
        proxy = {"server": wall, "bypass": "127.0.0.1"}
        with browser.new_context(proxy=proxy, viewport=viewport) as context:
            context.set_default_timeout(300_000)
            context.add_init_script(STILL)
            yield context.new_page(), asked


def wait_for_python(page):
    page.wait_for_function(f"window.{NOTEBOOK.replace('.', '?.')}?.sessionContext?.session?.kernel")
    page.evaluate(
        f"""Promise.race([{NOTEBOOK}.sessionContext.session.kernel.info, new Promise(
            (_, fail) => setTimeout(() => fail(Error("Python did not start")), 600_000))])"""
    )


def run_all(page):
    """Run the open notebook from a clean slate, and return it with its new outputs."""
    wait_for_python(page)
    for command in ("clear-all-cell-outputs", "run-all-cells"):
        page.evaluate(f"jupyterapp.commands.execute('notebook:{command}').then(() => {{}})")
    text = page.evaluate(f"{NOTEBOOK}.content.model.toString()")
    return nbformat.reads(text, as_version=4)


def upload(page, book, path, *data):
    """Upload a notebook and its data as a student is told to, and return the notebook's page."""
    page.goto(f"{book}lite/")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload").click()
    chooser.value.set_files([*data, path])
    with page.context.expect_page() as opened:
        page.locator(".jp-DirListing-item", has_text=path.name).dblclick()
    opened.value.locator(".jp-Cell").first.wait_for()
    return opened.value


def download(page, folder):
    """Choose File, Download, and return the file."""
    page.get_by_role("menuitem", name="File", exact=True).click()
    with page.expect_download() as started:
        page.get_by_role("menuitem", name="Download", exact=True).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path
