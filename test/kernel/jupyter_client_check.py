"""Drives the installed kernel with Jupyter's own clients, and prints what it saw as JSON."""
import json
import struct

import nbclient
import nbformat
from jupyter_client.manager import start_new_kernel

WAIT = 100
HOST = '(globalThis as any)[Symbol.for("explainlab.host")]'
seen = {}
manager, client = start_new_kernel(kernel_name="explainlab", startup_timeout=WAIT)


def run(code, hook=lambda message: None):
    messages = {}

    def keep(message):
        messages[message["msg_type"]] = message
        hook(message)

    client.execute_interactive(code, timeout=WAIT, output_hook=keep, stdin_hook=lambda _: client.input("typed"))
    return messages


def result(code):
    return run(code)["execute_result"]["content"]["data"]["text/plain"]


try:
    seen["language"] = client.kernel_info(reply=True, timeout=WAIT)["content"]["language_info"]["name"]
    seen["result"] = result("const kept = 6; kept * 7")
    seen["input"] = result("await input()")
    seen["completion"] = client.complete("kept.toFi", reply=True, timeout=WAIT)["content"]["matches"]

    opened = run(f"const w = {HOST}.openWidget({{ y: Float64Array.of(1.5) }})")["comm_open"]
    seen["buffer out"] = struct.unpack("<d", opened["buffers"][0])[0]
    update = {"method": "update", "state": {"x": {"dtype": "Float64Array"}}, "buffer_paths": [["x", "buffer"]]}
    message = client.session.msg("comm_msg", {"comm_id": opened["content"]["comm_id"], "data": update})
    client.session.send(client.shell_channel.socket, message, buffers=[struct.pack("<d", 2.5)])
    seen["buffer in"] = result("w.state.x[0]")

    stopped = run("console.log(1); while (true);", lambda m: m["msg_type"] == "stream" and manager.interrupt_kernel())
    seen["interrupt"] = [stopped["error"]["content"]["ename"], result("kept")]
    seen["heartbeat"] = client.hb_channel.is_beating()

    process = manager.provisioner.process
    manager.restart_kernel()
    client.wait_for_ready(WAIT)
    seen["restart"] = [process.returncode, run("kept")["error"]["content"]["evalue"]]
finally:
    client.stop_channels()
    manager.shutdown_kernel()

cells = ['import { newDisplay } from "tslab"; const d = newDisplay(); d.text("old")', 'd.text("new")']
notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
nbclient.NotebookClient(notebook, kernel_name="explainlab", timeout=WAIT, startup_timeout=WAIT).execute()
nbformat.validate(notebook)
seen["nbclient"] = notebook.cells[0].outputs[0].data["text/plain"]
print(json.dumps(seen))
