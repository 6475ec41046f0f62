"""Real JupyterLab and real Chromium, for the tests that need them."""

import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time

import nbformat
import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE_MS = 120_000


@pytest.fixture(scope="module")  # while it runs, playwright owns the thread's event loop
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    if not CHROMIUM:
        pytest.skip("needs chromium on PATH")
    playwright.expect.set_options(timeout=PATIENCE_MS)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1100, "height": 1700})
    page.set_default_timeout(PATIENCE_MS)
    yield page
    page.close()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="session")
def jupyter(tmp_path_factory):
    """A private server on a free loopback port: its folder, and the address of a notebook."""
    home, token = tmp_path_factory.mktemp("jupyter"), secrets.token_hex()
    folder = home / "lessons"
    folder.mkdir()
    (home / "config/labconfig").mkdir(parents=True)
    whole_notebook = {"@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"}}
    no_news = {"@jupyterlab/apputils-extension:notification": {"fetchNews": "false"}}
    overrides = json.dumps(whole_notebook | no_news)
    (home / "config/labconfig/default_setting_overrides.json").write_text(overrides)
    environment = os.environ | {
        "JUPYTER_CONFIG_DIR": str(home / "config"),
        "JUPYTER_DATA_DIR": str(home / "data"),
        "JUPYTER_RUNTIME_DIR": str(home / "runtime"),
        "IPYTHONDIR": str(home / "ipython"),
        "JUPYTER_TOKEN": token,
        "SPARSEKIT_OFFLINE": "1",
        "SPARSEKIT_EXAMPLES": "builtin",
    }
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "jupyterlab"]
    command += ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    command += ["--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while "is running at" not in (home / "log").read_text() or not _listens(port):
            assert server.poll() is None and time.monotonic() < deadline, (home / "log").read_text()
            time.sleep(0.2)
        url = f"http://127.0.0.1:{port}/"
        yield folder, lambda name, mode="doc/tree": f"{url}{mode}/{name}?token={token}"
    finally:
        server.terminate()
        server.wait(60)


def _run_all(page, address):
    from playwright.sync_api import expect

    page.set_default_timeout(PATIENCE_MS)
    page.goto(address)
    expect(page.locator("#jp-main-statusbar")).to_contain_text("| Idle")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
    expect(page.locator(".jp-CodeCell .jp-InputPrompt").last).to_have_text(re.compile(r"\d"))


@pytest.fixture
def run_all(page, jupyter):
    """A function that opens a notebook in the server's folder and runs it to its end."""
    return lambda name: _run_all(page, jupyter[1](name))


@pytest.fixture(scope="session")
def open_cells(jupyter):
    """A function that runs code cells as a notebook on a page, with the file browser open."""

    def run(page, *sources):
        name = secrets.token_hex(4)
        notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, sources)])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, jupyter[0] / f"{name}.ipynb")
        _run_all(page, jupyter[1](f"{name}.ipynb", f"lab/workspaces/{name}/tree"))

    return run


@pytest.fixture
def run_cells(page, open_cells):
    return lambda *sources: open_cells(page, *sources)
