import json
import subprocess

import jupyter_kernel_test
import nbformat
import pytest
from conftest import PROGRAM
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient


class TestProtocol(jupyter_kernel_test.KernelTests):
    kernel_name = language_name = "tertium"
    file_extension = ".tri"
    completion_samples = ({"text": "percen", "matches": {"percentile"}}, {"text": ":expl", "matches": {"explain"}})
    complete_code_samples = ("1 + 1", "forall (x in [1])\n    x > 0", ":help", "1 +\n")
    incomplete_code_samples = ("forall (x in [1])", "[1, 2")
    code_generate_error = "lenght([])"
    code_execute_result = ({"code": "0.1 + 0.2", "result": "0.3"},)
    code_display_data = ({"code": "1 > 0\nlet a = 1", "mime": "text/html"},)
    code_inspect_sample = "percentile"


@pytest.fixture
def kernel(sessions):
    manager, client = start_new_kernel(kernel_name="tertium", cwd=sessions)
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def run(client, code, cell_id=None, on_output=lambda message: None):
    """The text of the cell's outputs, and the names of its errors."""
    request = client.session.msg("execute_request", {"code": code, "silent": False}, metadata={"cellId": cell_id})
    client.shell_channel.send(request)
    said = []
    while (message := client.get_iopub_msg(timeout=60))["content"].get("execution_state") != "idle" or (
        message["parent_header"].get("msg_id") != request["header"]["msg_id"]
    ):
        on_output(message)
        said += [message["content"].get("ename") or message["content"].get("data", {}).get("text/plain", "")]
    client.get_shell_msg(timeout=60)
    return "".join(said)


def test_running_a_cell_again_never_doubles_the_events(kernel):
    _, client = kernel
    run(client, ":load traces/shop.jsonl", "a")
    run(client, 'obj Paid = Event where kind == "payment"', "b")
    assert "replaced cell 1" in run(client, ":load traces/shop.jsonl --by kind")
    assert run(client, 'obj Paid = Event where kind == "payment"', "b") == ""
    assert run(client, "[length(trace), length(Paid), length(Payment)]") == "[15, 6, 6]"
    run(client, ":load traces/leases.jsonl", "c")
    run(client, ":load traces/logins.jsonl", "c")
    for _ in range(2):
        run(client, "let e: Event = {n: 1}", "d")
    assert run(client, "length(trace)") == "20"


def test_long_work_shows_progress_and_an_interrupt_leaves_the_session_as_it_was(kernel):
    manager, client = kernel

    def interrupt(message):
        if message["msg_type"] == "display_data":
            manager.interrupt_kernel()

    run(client, "let n = 1")
    endless = "n := 2\nforall (a in range(0, 99999), b in range(0, 99999)) a * b != -a - b - 1"
    assert run(client, endless, on_output=interrupt).endswith("interrupted")
    assert run(client, "n") == "1"


def test_completion_and_help_know_the_data(kernel):
    _, client = kernel
    run(client, ":load traces/shop.jsonl --by kind")
    typed = '"é" != "" and forall (p: Payment) p.am'
    found = client.complete(typed + " > 0", len(typed), reply=True)["content"]
    assert (found["matches"], found["cursor_start"]) == (["amount"], len(typed) - 2)
    assert "amount" in client.inspect("Payment", 3, reply=True)["content"]["data"]["text/plain"]
    assert "nearest rank" in client.inspect("percentile(xs, ", reply=True)["content"]["data"]["text/plain"]


def results(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [output.get("ename") or output.metadata.tertium.result for output in outputs]


def replay(path):
    return subprocess.run([PROGRAM, "replay", path], capture_output=True, text=True, check=False)


@pytest.mark.parametrize("name", ["tour", "break-in"])
def test_an_export_runs_in_jupyter_and_replays_before_and_after(sessions, name):
    (sessions / "out").mkdir()
    path = sessions / "out/x.ipynb"
    subprocess.run([PROGRAM, "export", f"{name}.tri", "-o", path], check=True)
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    exported = results(notebook)
    assert replay(path).returncode == 0
    NotebookClient(notebook, resources={"metadata": {"path": path.parent}}).execute()
    nbformat.write(notebook, path)
    assert results(notebook) == exported
    assert replay(path).returncode == 0


def test_a_notebook_is_a_regression_test(sessions):
    cells = [":load traces/shop.jsonl --by kind", "let most = 1000\nforall (p: Payment) p.amount < most\n1 + 1"]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in [*cells, ":save own.tri"]])
    nbformat.write(NotebookClient(notebook, kernel_name="tertium").execute(), "x.ipynb")
    (sessions / "own.tri").unlink()
    assert replay("x.ipynb").returncode == 0 and not (sessions / "own.tri").exists()
    with open("traces/shop.jsonl", "a") as trace:
        print(json.dumps({"time": "2030-01-01", "kind": "payment", "amount": 5000}), file=trace)
    replayed = replay("x.ipynb")
    lines = (sessions / "x.ipynb").read_text().splitlines()
    line = next(n for n, text in enumerate(lines, 1) if text.strip().startswith('"forall'))
    assert replayed.returncode == 1 and f"x.ipynb:{line} forall" in replayed.stdout
