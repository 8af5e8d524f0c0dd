import json
import socket
import subprocess
import sys
import time
import urllib.request

from tests.helpers import attempt


def asset_keys(port):
    query = json.dumps({"query": "{ assetNodes { assetKey { path } } }"}).encode()
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql", query, {"Content-Type": "application/json"}
    )
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(240):
        try:
            nodes = json.load(direct.open(request, timeout=60))["data"]["assetNodes"]
        except OSError:
            time.sleep(0.5)
        else:
            return ["/".join(node["assetKey"]["path"]) for node in nodes]
    return []


def test_the_ui_serves_the_graph_and_a_taken_port_is_refused(own_copy):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "is in use" in attempt(own_copy, "ui", "--port", port).err
    command = [sys.executable, "-m", "fluhouse", "ui", "--port", str(port), "--home", own_copy.path]
    with subprocess.Popen(command) as ui:
        try:
            assert {"predictions/wili/sar3", "leaderboard", "published"} <= set(asset_keys(port))
        finally:
            ui.terminate()
