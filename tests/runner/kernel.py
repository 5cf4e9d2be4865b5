"""Run the cells of cells.json in a Jupyter kernel, then kill it. Writes what they showed."""

import json
from pathlib import Path

import psutil
from jupyter_client.manager import start_new_kernel


def execute(client, source):
    """The messages of one cell's output."""
    messages = []
    client.execute_interactive(source, output_hook=messages.append, timeout=200)
    shown = [one for one in messages if one["msg_type"] not in ("status", "execute_input")]
    return [{"type": one["msg_type"], **one["content"]} for one in shown]


def main():
    manager, client = start_new_kernel()
    kernel = psutil.Process(manager.provisioner.pid)
    cells = {}
    try:
        for name, source in json.loads(Path("cells.json").read_text()).items():
            outputs = execute(client, source)
            cells[name] = {"outputs": outputs, "family": [one.pid for one in kernel.children(True)]}
    finally:
        kernel.kill()
        client.stop_channels()
    Path("shown.json").write_text(json.dumps(cells))


if __name__ == "__main__":
    main()
