// This week at a glance.

const TILES = index.tiles;
const TRENDS = {
  "Falling fast": BLUE, Falling: "#a6d5f2", Steady: "#e4e4e4", Rising: "#f5c767", "Rising fast": RED,
  "Too few to tell": "#f7f7f7", "No data": "#fff",
};
const FAULTS = { stale: "Stale", missing: "Locations missing", jump: "Odd jump", revision: "Odd revision" };

const withNames = (row, signal) => ({
  ...row, trend: row.trend[0].toUpperCase() + row.trend.slice(1), name: signal.nameOf(row.location),
});

const signed = (value) => (value > 0 ? "+" : "") + percent(value);

function tileMap(rows) {
  const tiles = TILES.map((tile) => {
    const own = rows.find((row) => row.location === tile.code);
    return { ...tile, name: own?.name ?? tile.code, trend: own?.trend ?? "No data", change: own?.trend === "Too few to tell" ? "few" : signed(own?.change) };
  });
  const at = (field) => ({ field, type: "ordinal", axis: null, scale: { paddingInner: 0.08 } });
  const ink = { condition: { test: "indexof(datum.trend, 'fast') > 0", value: "#fff" }, value: "#1c2733" };
  return chart(tiles, {
    height: 330,
    encoding: { x: at("x"), y: at("y"), tooltip: tips({ name: "State", trend: "Trend", change: "Change" }) },
    layer: [
      { mark: { type: "rect", cornerRadius: 4, stroke: "#ccc" }, encoding: { fill: keyed("trend", TRENDS) } },
      { mark: { type: "text", dy: -6, fontWeight: 600 }, encoding: { text: { field: "code" }, color: ink } },
      { mark: { type: "text", dy: 8, fontSize: 10 }, encoding: { text: { field: "change" }, color: ink } },
    ],
  });
}

function freshness() {
  const status = (feed) => {
    if (!feed.last_release) return feed.newest_week ? "History only" : "Not known yet";
    return index.faults.filter((f) => f.signal === feed.signal).map((f) => FAULTS[f.kind]).join(", ") || "Fresh";
  };
  return table(index.feeds, [
    ["Signal", "title"],
    ["Newest week ends", "newest_week"],
    ["Last release", "last_release"],
    ["Days since", (feed) => feed.last_release && daysBetween(feed.last_release, index.day), number],
    ["Status", status],
  ]);
}

async function thisWeek(signal) {
  const rows = signal.trends.map((row) => withNames(row, signal)).sort((a, b) => b.change - a.change);
  const faults = index.faults.filter((fault) => fault.signal === signal.signal);
  const inWords = (text) => titled(text.replace(/[\w:-]+/g, signal.nameOf));
  const warnings = [...index.notices, ...faults.map((fault) => inWords(fault.message))].map((text) => element("p.fault", text));
  const feeds = section("How fresh the data is", freshness());
  if (!rows.length) return [warnings, note(`Fewer than three weeks were known on ${index.day}.`), feeds];

  const states = rows.filter((row) => TILES.some((tile) => tile.code === row.location));
  const counted = states.length ? states : rows;
  const count = (word) => counted.filter((row) => row.trend.startsWith(word)).length;
  const top = usualPlace(signal.places);
  const whole = rows.find((row) => row.location === top.location);
  const headline =
    `${signal.title}, in the week ending ${rows[0].date}: rising in ${count("Rising")} of ` +
    `${counted.length} ${states.length ? "states and territories" : "locations"}, and falling in ${count("Falling")}.` +
    (whole ? ` ${whole.name}: ${number(whole.reported)} ${signal.unit} reported, ${whole.trend.toLowerCase()}.` : "");
  const place = await placeOf(signal, top.location);
  const outlook = rows.find((row) => row.model_id);
  const round = place.fans.filter((row) => row.model_id === whole?.model_id && row.reference_date === whole.reference_date);
  const interval = (row) => row.median != null ? `${number(row.median)} (${number(row.lower_95)} to ${number(row.upper_95)})` : "";
  return [
    warnings,
    element("p.headline", headline),
    element("div.pair",
      states.length > 0 && section("Change over two weeks", tileMap(rows)),
      section(top.name + (round.length ? `, with the forecast of ${outlook.model_id}` : ""),
        fanChart(signal, place.versions, round, index.day, 290)),
    ),
    note(
      "The change is between the values that the reports are expected to reach once revised. Steady is within " +
      `10%, and fast is 1.5 times or more.${signal.kind === "count" ? ` A change of under 10 ${signal.unit} is too few to tell.` : ""}`,
    ),
    feeds,
    section(`By location, in ${signal.unit}`, table(rows, [
      ["Location", "name"],
      ["Trend", "trend"],
      ["Change", "change", signed],
      ["Reported", "reported", number],
      ["Expected once revised", "expected", number],
      ...(outlook ? [[`Forecast for ${outlook.target_end_date} (95% interval)`, interval, String]] : []),
    ])),
  ];
}
