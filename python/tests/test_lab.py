"""JupyterLab itself, in a headless Chromium. With TERTIUM_BLESS=1 this takes the manual's picture."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request

import nbformat
import pytest
from conftest import PROJECT
from playwright.sync_api import expect, sync_playwright

CELLS = [
    ":load traces/leases.jsonl --by kind",
    "always r in Request: eventually g in Grant within 10s: g.lease == r.lease",
    ":plot count_by(trace, e => e.kind)",
    '[{note: "<img src=x onerror=alert(1)> $1 and $2", n: 1}, {note: "b", n: unknown}]',
]


@pytest.fixture
def lab(sessions):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in CELLS])
    notebook.metadata.kernelspec = {"name": "tertium", "display_name": "Tertium", "language": "tertium"}
    nbformat.write(notebook, "leases.ipynb")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", "--IdentityProvider.token=test"]
    options += ["--expose-app-in-browser", "--LabApp.news_url=", "--LabApp.extension_manager=readonly"]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    own = {f"JUPYTER_{kind}_DIR": str(sessions / ".jupyter" / kind) for kind in ["CONFIG", "DATA", "RUNTIME"]}
    settings = sessions / ".jupyter/CONFIG/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text(json.dumps({"fetchNews": "false"}))
    server = subprocess.Popen([sys.executable, "-m", "jupyterlab", *options], env=os.environ | own)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(600):
        try:
            direct.open(f"http://127.0.0.1:{port}/api")
            break
        except OSError:
            time.sleep(0.2)
    yield f"http://127.0.0.1:{port}/doc/tree/leases.ipynb?token=test"
    server.terminate()
    server.wait(60)


def test_a_notebook_in_jupyterlab(lab, sessions):
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 1100, "height": 1150})
        expect.set_options(timeout=90_000)
        page.goto(lab)
        expect(page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]")).to_be_visible()

        def command(name, **arguments):
            page.evaluate("([name, them]) => void jupyterapp.commands.execute(name, them)", [name, arguments])

        expect(page.locator("#jupyterlab-splash")).to_have_count(0)
        expect(page.get_by_text("Tertium | Idle")).to_be_visible()
        page.locator(".jp-Notebook .jp-InputPrompt").first.click()
        command("notebook:run-all-cells")
        expect(page.locator(".tertium")).to_have_count(4)
        expect(page.locator(".tertium .false").first).to_have_text("✗ false")
        expect(page.locator(".tertium svg")).to_be_visible()
        expect(page.locator(".tertium td", has_text="<img src=x onerror=alert(1)> $1 and $2")).to_be_visible()
        assert page.locator(".tertium :is(img, mjx-container)").count() == 0
        page.get_by_text("Why", exact=True).click()
        expect(page.get_by_text("30s too late").last).to_be_visible()
        command("application:toggle-left-area")
        colours = []
        for theme in ["Dark", "Light"]:
            command("apputils:change-theme", theme=f"JupyterLab {theme}")
            expect(page.locator("body")).to_have_attribute("data-jp-theme-name", f"JupyterLab {theme}")
            expect(page.locator("#jupyterlab-splash")).to_have_count(0)
            colours.append(page.locator(".tertium .false").first.evaluate("it => getComputedStyle(it).color"))
            page.screenshot(path=sessions / f"{theme}.png")
        assert colours[0] != colours[1]
        if os.environ.get("TERTIUM_BLESS"):
            shutil.copy(sessions / "Light.png", PROJECT / "docs/jupyter.png")
        command("notebook:run-all-cells")
        expect(page.get_by_text("replaced cell 1")).to_be_visible()
