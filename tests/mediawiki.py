"""A real MediaWiki on SQLite and loopback. Debian: mediawiki, php-cli and php-sqlite3."""

import os
import socket
import subprocess
import time
from contextlib import contextmanager
from xml.sax.saxutils import escape


@contextmanager
def serving(folder, texts):
    code, settings = os.environ["MEDIAWIKI"], folder / "LocalSettings.php"
    environment = {**os.environ, "MW_CONFIG_FILE": str(settings)}
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = free.getsockname()
    host = f"127.0.0.1:{address[1]}"

    def maintain(script, *arguments):
        command = ["php", f"{code}/maintenance/{script}.php", *map(str, arguments)]
        subprocess.run(command, env=environment, check=True)

    flags = {"dbtype": "sqlite", "dbpath": folder, "confpath": folder, "pass": "only-for-this-test"}
    flags |= {"server": f"http://{host}", "scriptpath": ""}
    maintain("install", *(f"--{name}={value}" for name, value in flags.items()), "Test", "Admin")
    pages = "".join(
        f"<page><title>{escape(title)}</title><revision><text>{escape(text)}</text></revision></page>"
        for title, text in texts.items()
    )
    (folder / "pages.xml").write_text(f"<mediawiki>{pages}</mediawiki>")
    maintain("importDump", folder / "pages.xml")
    maintain("runJobs")
    with subprocess.Popen(["php", "-S", host, "-t", code], env=environment) as server:
        try:
            for _ in range(100):
                with socket.socket() as probe:
                    if not probe.connect_ex(address):
                        break
                time.sleep(0.1)
            yield f"http://{host}/api.php"
        finally:
            server.terminate()
