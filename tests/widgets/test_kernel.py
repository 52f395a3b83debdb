"""Explorers in a real kernel: what a front end is sent, cells that run again, and clicks on a subshell."""

import pytest

SETUP = """
import threading, time
from isolik.widgets.frame.controls import button

def work():
    try:
        print("working on", threading.current_thread().name, flush=True)
        for _ in range(600):
            time.sleep(0.1)
    except KeyboardInterrupt:
        print("interrupted", flush=True)

made = button("Go", work)
made._click_handlers.callbacks.insert(0, lambda _: print("clicked on", threading.current_thread().name, flush=True))
print(made.model_id, flush=True)
"""


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    manager, client = pytest.importorskip("jupyter_client.manager").start_new_kernel(startup_timeout=120)
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def printed_lines(client):
    """The lines that the kernel prints, however it splits them among its messages."""
    unfinished = ""
    while True:
        message = client.get_iopub_msg(timeout=120)
        assert message["msg_type"] != "error", message["content"]
        if message["content"].get("name") == "stdout":
            *lines, unfinished = (unfinished + message["content"]["text"]).split("\n")
            yield from lines


def replies(client, kind, content, metadata=None):
    """What the kernel publishes in answer to one message, as pairs of a type and a content."""
    request, found = client.session.msg(kind, content, metadata=metadata or {}), []
    client.shell_channel.send(request)
    while not found or found[-1] != ("status", {"execution_state": "idle"}):
        message = client.get_iopub_msg(timeout=300)
        assert message["msg_type"] != "error", message["content"]
        if message["parent_header"].get("msg_id") == request["header"]["msg_id"]:
            found.append((message["msg_type"], message["content"]))
    return found


def test_the_magic_shows_a_live_widget_and_only_the_same_cell_closes_it(kernel):
    def run(code, **metadata):
        found = replies(kernel[1], "execute_request", {"code": code, "silent": False}, metadata)
        return [content for kind, content in found if kind in ("execute_result", "display_data")]

    def value(code):
        return run(code)[-1]["data"]["text/plain"]

    run("%load_ext isolik\nimport isolik as il\nmice, made = il.datasets.mice(), []")
    cell = "shown = %isolik mice tumour ~ increasing(age)\nmade.append(shown)\nshown"
    for metadata in [{}, {"cellId": "a"}, {"colab": {"cell_id": "b"}}]:
        run(cell, **metadata)
        live, kept = run(cell, **metadata)
        # Colab and VS Code draw the standard widgets, and replace an output by its display ID.
        assert "application/vnd.jupyter.widget-view+json" in live["data"]
        assert (
            set(kept["data"]) == {"text/plain", "text/html", "image/png"}
            and "<script" not in kept["data"]["text/html"]
        )
    assert value("[int(each.comm is not None) for each in made]") == "[1, 1, 0, 1, 0, 1]"
    run("import ipywidgets; from ipywidgets.widgets import widget as w")
    every = "(getattr(w, '_instances', None) or w.Widget.widgets).values()"
    assert value(f"all(each._model_module.startswith('@jupyter-widgets/') for each in {every})") == "True"

    box = value("shown._dashboard.controls['probability'].box.model_id").strip("'")
    typed = {"comm_id": box, "data": {"method": "update", "state": {"value": "0.25"}}}
    (update,) = [
        content for kind, content in replies(kernel[1], "comm_msg", typed) if kind == "update_display_data"
    ]
    assert update["transient"] == kept["transient"] and "probability=0.25" in update["data"]["text/html"]


def test_a_click_on_a_subshell_can_be_interrupted(kernel):
    manager, client = kernel
    if "kernel subshells" not in client.kernel_info(reply=True)["content"].get("supported_features", []):
        pytest.skip("this ipykernel has no subshells")
    client.control_channel.send(client.session.msg("create_subshell_request"))
    subshell = client.get_control_msg(timeout=120)["content"]["subshell_id"]

    lines = printed_lines(client)

    def send(kind, content):
        message = client.session.msg(kind, content)
        message["header"]["subshell_id"] = subshell
        client.shell_channel.send(message)

    # Some kernels route a click to the shell that made the button, whichever it was sent to.
    send("execute_request", {"code": SETUP, "silent": False})
    send(
        "comm_msg",
        {"comm_id": next(lines), "data": {"method": "custom", "content": {"event": "click"}}},
    )
    assert next(lines).startswith("clicked on subshell")
    assert next(lines) == "working on MainThread"
    manager.interrupt_kernel()
    assert next(lines) == "interrupted"
    client.execute("print(6 * 7, flush=True)")
    assert next(lines) == "42"
