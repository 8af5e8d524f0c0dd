"""Stand-ins on loopback for the public services, each as its documentation describes it."""

import hashlib
import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

import polars as pl

from fluhouse.warehouse.reference import seed_rows


@dataclass
class Reply:
    body: bytes | str = b""
    status: int = 200
    headers: dict = field(default_factory=dict)


class Services:
    """Set its data, and `faults` by the number of the request. `asked` records each."""

    def __init__(self):
        self.url, self.asked, self.faults = "", [], {}
        # The path and the body of each notification.
        self.posted = []
        self.hub_files, self.nhsn_tables, self.views, self.wiki = {}, {}, {}, None
        self.archive, self.issues, self.most_rows = pl.DataFrame(), pl.DataFrame(), 10**6

    @property
    def settings(self):
        names = ("flusight", "delphi", "delphi_v3", "nhsn", "pageviews", "wikipedia")
        urls = "".join(f"{name}_url = '{self.url}/{name}'\n" for name in names)
        return f"[fetch]\ncontact = 'flu@example.org'\nrequests_per_minute = 1e6\n{urls}"

    def post_admissions(self, releases, hub_config):
        """`releases` has as_of, target, target_end_date, location and observation."""
        newest = releases.filter(pl.col("as_of") == pl.max("as_of")).select(
            "location", date="target_end_date", location_name=pl.lit(""), value="observation"
        )
        places = pl.DataFrame(seed_rows("us_locations")).filter(level="state")
        self.hub_files |= {
            "target-data/time-series.csv": releases.write_csv(),
            "target-data/target-hospital-admissions.csv": newest.write_csv(),
            "auxiliary-data/locations.csv": places.select(
                "population", location="fips", location_name="name"
            ).write_csv(),
            **{f"hub-config/{path.name}": path.read_bytes() for path in hub_config.iterdir()},
        }

    def hubs(self, path, query, headers):
        """Any hub, whose files are in `hub_files` under its name."""
        return self.flusight(path, query, headers)

    def flusight(self, path, query, headers):
        if (body := self.hub_files.get(path)) is None:
            return Reply("404: Not Found", 404)
        tag = f'"{hashlib.md5(repr(body).encode()).hexdigest()}"'
        is_same = headers.get("If-None-Match") == tag
        return Reply(status=304) if is_same else Reply(body, headers={"ETag": tag})

    def delphi(self, path, query, headers):
        assert path == "archive/"
        rows = self.archive.filter(**{name: query[name] for name in ("signal", "geo_type")})
        if bound := query.get("report_time_query"):
            rows = rows.filter(pl.col("report_time") >= bound.removeprefix(">="))
        return Reply(rows.write_csv())

    def delphi_v3(self, path, query, headers):
        if "," in query["regions"]:
            return Reply("Requested too many multiples for anonymous queries.", 401)
        first, last = map(int, query["issues"].split("-"))
        rows = self.issues.filter(pl.col("issue").is_between(first, last), region=query["regions"])
        result = 2 if len(rows) > self.most_rows else 1 if len(rows) else -2
        found = {"epidata": rows.head(self.most_rows).to_dicts()} if len(rows) else {}
        return Reply(json.dumps({"result": result, "message": "", **found}))

    def nhsn(self, path, query, headers):
        assert query["$order"] == ":id"
        size = min(int(query.get("$limit", 1000)), self.most_rows)
        rows = self.nhsn_tables[path.removesuffix(".csv")].slice(int(query["$offset"]), size)
        if absent := set(query["$select"].split(",")) - set(rows.columns):
            return Reply(json.dumps({"message": f"No such column: {min(absent)}"}), 400)
        return Reply(rows.select(query["$select"].split(",")).write_csv(quote_style="always"))

    def pageviews(self, path, query, headers):
        title, _, *ends = map(unquote, path.split("/"))
        first, last = (datetime.strptime(end, "%Y%m%d00").date() for end in ends)
        items = [
            {"article": title, "granularity": "daily", "timestamp": f"{day:%Y%m%d}00", "views": n}
            for day, n in self.views.get(title, {}).items()
            if n and first <= day <= last
        ]
        return Reply(json.dumps({"items": items})) if items else Reply("{}", 404)

    def wikipedia(self, path, query, headers):
        return Reply(json.dumps(self.wiki(query)))


@contextmanager
def serving():
    services = Services()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            address = urlsplit(self.path)
            name, _, path = address.path[1:].partition("/")
            request = path, dict(parse_qsl(address.query)), self.headers
            services.asked.append(request)
            reply = services.faults.get(len(services.asked)) or getattr(services, name)(*request)
            body = reply.body.encode() if isinstance(reply.body, str) else reply.body
            self.send_response(reply.status)
            for header, value in ({"Content-Length": len(body)} | reply.headers).items():
                self.send_header(header, value)
            self.end_headers()
            self.wfile.write(body)

        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            services.posted.append((self.path, body))
            self.send_response(services.faults.get(len(services.posted), Reply()).status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        services.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield services
        finally:
            server.shutdown()
