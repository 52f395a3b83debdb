"""A notebook open in JupyterLab, driven as its user would drive it.

Each action returns only when the kernel has finished with it and the page shows the answer, so a test may read
the screen straight afterwards. Nothing waits for a fixed time, and a locator that finds two elements is an error.
"""

import json
import re
from contextlib import contextmanager

import nbformat

PATIENCE = 300  # seconds; a first call may have kernels to compile, on a busy machine

# The kernel's status cannot tell when an action is over: it is still idle just after a click, and widgets and
# cells may be served on different threads. So each request is followed to the idle message that answers it.
OPEN = """async (_, path) => {
    const panel = await jupyterapp.commands.execute("docmanager:open", {path});
    await panel.context.ready;
    await panel.sessionContext.ready;
    const kernel = panel.sessionContext.session.kernel;
    await kernel.info;
    const tab = {panel, kernel, widgetMessages: 0, unanswered: new Set()};
    kernel.anyMessage.connect((_, {msg: {header}, direction}) => {
        if (direction !== "send") return;
        if (header.msg_type === "comm_msg") tab.widgetMessages++;
        if (["comm_msg", "execute_request"].includes(header.msg_type)) tab.unanswered.add(header.msg_id);
    });
    kernel.iopubMessage.connect((_, {content, parent_header}) => {
        if (content.execution_state === "idle") tab.unanswered.delete(parent_header.msg_id);
    });
    tab.command = name => jupyterapp.commands.execute(name);
    window.tab = tab;
    while (jupyterapp.shell.currentWidget !== panel) {
        jupyterapp.shell.activateById(panel.id);
        await new Promise(requestAnimationFrame);
    }
    return panel.id;
}"""

# Views are built by chains of promises, which have run by the next frame. Hence two quiet frames in a row.
SETTLE = """async (tab, leastMessages) => {
    const quiet = () =>
        tab.widgetMessages >= leastMessages
        && tab.unanswered.size === 0
        && [...tab.panel.node.querySelectorAll(".jp-OutputArea-output")]
            .every(output => output.textContent !== "Loading widget...")
        && [...tab.panel.node.querySelectorAll("img")].every(image => image.complete);
    for (let frames = 0; frames < 2 && !tab.panel.isDisposed; frames = quiet() ? frames + 1 : 0)
        await new Promise(requestAnimationFrame);
}"""


CLEAR_KERNEL = """
if ipywidgets := __import__("sys").modules.get("ipywidgets"):
    ipywidgets.Widget.close_all()
get_ipython().extension_manager.loaded.discard("isolik")
get_ipython().magics_manager.magics["line"].pop("isolik", None)
get_ipython().reset(new_session=False)
"""


def expect(locator):
    """Playwright's `expect`, imported late so that the tests can be collected without it."""
    from playwright import sync_api

    return sync_api.expect(locator)


class Notebook:
    def __init__(self, page, server_folder, path):
        kernel = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(nbformat.v4.new_notebook(metadata={"kernelspec": kernel}), path)
        self.page, self.path, self._on_server = page, path, path.relative_to(server_folder).as_posix()
        self._open()

    def _open(self):
        panel_id = self._in_page(OPEN, self._on_server)
        self.root = self.page.locator(f'.jp-NotebookPanel[id="{panel_id}"]')
        # The menus of %isolik have text of their own, so an explorer's parts are sought within the explorer.
        self.explorer = self.root.locator(".isolik-explorer")
        self.pictures, self.verdict, self.code = (
            self.explorer.locator(f".isolik-{part}") for part in ("pictures", "verdict", "code")
        )
        self.kept = self.root.locator(".isolik-kept")
        self.error = self.root.locator(".isolik-error")

    def _in_page(self, function, argument=None):
        """Call a JavaScript function of the open tab and `argument`. Playwright alone would wait for ever."""
        return self.page.evaluate(
            f"""argument => new Promise((resolve, reject) => {{
                const timer = setTimeout(() => reject(new Error("No answer in {PATIENCE} s")), {PATIENCE * 1000});
                Promise.resolve(({function})(window.tab, argument))
                    .then(resolve, reject)
                    .finally(() => clearTimeout(timer));
            }})""",
            argument,
        )

    def settle(self):
        """Wait until the kernel has answered all that was sent to it, and the page shows the answers."""
        self._in_page(SETTLE, 0)

    @contextmanager
    def _answered(self):
        """Wait, after the block, until it has sent a widget's message and all has settled."""
        sent = self._in_page("tab => tab.widgetMessages")
        yield
        self._in_page(SETTLE, sent + 1)

    def start_again(self, cells):
        """Clear the kernel's names and widgets, replace the cells, and run the new ones."""
        self.evaluate(f"exec({CLEAR_KERNEL!r})")
        self._in_page(
            """(tab, sources) => {
                const model = tab.panel.model.sharedModel, old = model.cells.length;
                model.insertCells(old, sources.map(source => ({cell_type: "code", source, metadata: {trusted: true}})));
                model.deleteCellRange(0, old);
            }""",
            list(cells),
        )
        self.run()

    def run(self):
        """Run every cell, and fail on a traceback."""
        self._in_page("async tab => { await tab.command('notebook:run-all-cells') }")
        self.settle()
        outputs = self._in_page("tab => tab.panel.model.toJSON().cells.flatMap(cell => cell.outputs ?? [])")
        errors = ["\n".join(output["traceback"]) for output in outputs if output["output_type"] == "error"]
        assert not errors, re.sub(r"\x1b\[[\d;]*m", "", errors[0])

    def start(self, code):
        """Add a cell at the end and run it, without waiting."""
        self._in_page(
            """(tab, source) => {
                const notebook = tab.panel.content, end = notebook.widgets.length;
                notebook.model.sharedModel.insertCell(end, {cell_type: "code", source, metadata: {trusted: true}});
                notebook.activeCellIndex = end;
                tab.command("notebook:run-cell");
            }""",
            code,
        )

    def evaluate(self, expression):
        """The value of a Python expression in the kernel. It must be one that JSON can carry."""
        self.settle()
        reply = self._in_page(
            """async (tab, value) => {
                const ask = () => tab.kernel.requestExecute({code: "", silent: true, user_expressions: {value}}).done;
                let reply = await ask();
                while (reply.content.status === "aborted") reply = await ask();  // just after an error
                return reply.content.user_expressions.value;
            }""",
            f"__import__('json').dumps({expression}, default=lambda x: x.tolist()).encode().hex()",
        )
        assert reply["status"] == "ok", f"{reply['ename']}: {reply['evalue']}"
        return json.loads(bytes.fromhex(reply["data"]["text/plain"].strip("'")))

    def pvalue_of_the_code(self):
        """Paste the code on screen into a new cell, and run it."""
        self.start(self.code.inner_text())
        return self.evaluate("_.pvalue")

    def control(self, caption):
        """The one visible control whose caption starts with `caption`."""
        label = self.page.locator(".isolik-caption", has_text=re.compile("^" + re.escape(caption)))
        return self.root.locator(".isolik-control:visible", has=label)

    def button(self, label):
        return self.root.get_by_role("button", name=label, exact=True)

    def fact(self, name):
        """The element that shows a number under the picture, such as "p-value"."""
        return self.explorer.locator(f'[data-fact="{name}"]')

    def slide(self, caption, steps, handle=0):
        """Move a slider by arrow keys: right for positive `steps`. Each step must change the picture."""
        grip = self.control(caption).locator(f'.noUi-handle[data-handle="{handle}"]')
        for _ in range(abs(steps)):
            with self.redrawing(), self._answered():
                grip.press("ArrowRight" if steps > 0 else "ArrowLeft")

    def choose(self, caption, *labels):
        """Change the choice in a menu."""
        with self._answered():
            self.control(caption).locator("select").select_option(label=list(labels))

    def click(self, label):
        """Press a button and wait for its work. To act during the work, use `button(label).click()`."""
        with self._answered():
            self.button(label).click()

    @contextmanager
    def redrawing(self):
        """Expect the block to bring a new picture."""
        images = self.pictures.locator("img")
        before = images.evaluate_all("images => images.map(image => image.src).join()")
        yield
        self.page.wait_for_function(
            "([box, before]) => [...box.querySelectorAll('img')].map(image => image.src).join() !== before",
            arg=[self.pictures.element_handle(), before],
        )
        self.settle()

    def pixels(self):
        """The picture as the browser shows it."""
        self.pictures.locator("img").evaluate_all(
            "images => Promise.all(images.map(image => image.decode()))"
        )
        return self.pictures.screenshot()

    def type(self, caption, text):
        """Type a value beside a slider."""
        box = self.control(caption).locator("input")
        box.fill(text)
        with self._answered():
            box.press("Enter")

    def save_restart_and_reopen(self):
        """As on the next morning: the notebook is read from its file, and has a new kernel."""
        self._in_page("async tab => { await tab.panel.context.save() }")
        self.close()
        self._open()

    def interrupt(self):
        self._in_page("async tab => { await tab.command('notebook:interrupt-kernel') }")
        self.settle()

    def close(self):
        self.page.mouse.up()  # a test that failed in a drag would leave the button down for the next
        self._in_page("async tab => { await tab.panel.sessionContext.shutdown(); tab.panel.dispose() }")
