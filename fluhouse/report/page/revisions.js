// How the data gets revised.

function settling(rows) {
  const share = amount("overall", "Share of today's value", { axis: { format: ".0%" }, scale: { zero: false } });
  const x = amount("age", "Weeks after the first report", { axis: { tickMinStep: 1 } });
  const colours = { "Eight in ten values": "#cfe8f7", "All together": BLUE };
  const as = (name) => ({ ...keyed(undefined, colours), datum: name });
  return chart(rows, {
    layer: [
      { mark: "area", encoding: { x, y: { ...share, field: "lowest_tenth" }, y2: { field: "highest_tenth" }, color: as("Eight in ten values") } },
      level("y", 1),
      { mark: { type: "line", point: true }, encoding: { x, y: share, color: as("All together"), tooltip: [{ field: "overall", format: ".1%" }] } },
    ],
  });
}

function firstAndLatest(signal, versions) {
  const last = versions.findLast((row) => daysBetween(row.date, row.valid_from) <= 21)?.date ?? versions.at(-1)?.date;
  const recent = versions.filter((row) => row.date <= last && daysBetween(row.date, last) <= 364);
  const series = { "First report": knownOn(recent.toReversed(), "9999"), [KNOWN]: knownOn(recent, "9999") };
  const rows = Object.entries(series).flatMap(([name, own]) => own.map((row) => ({ ...row, week: row.date, series: name })));
  return chart(rows, {
    mark: { type: "line", point: { size: 16 } },
    encoding: {
      x: week("date"),
      y: amount("value", signal.unit),
      color: keyed("series", { "First report": ORANGE, [KNOWN]: "#000" }),
      tooltip: tips({ week: "Week", series: "Series", value: signal.unit }),
    },
  });
}

async function revisions(signal) {
  if (!signal.first_shares.length) {
    return [advice("This signal has no prompt releases on record. `fluhouse fetch` gets real vintages.")];
  }
  const controls = element("div.controls");
  const seasons = distinct(signal.settling, "season").reverse();
  const season = seasons.length > 0 && menu(controls, "season", seasons);
  const place = await placeMenu(controls, signal, "newest_week");
  const known = signal.first_shares.filter((row) => row.first_share != null);
  // Of many places, those whose first reports are furthest off, and the chosen place.
  const named = known
    .filter((row, n) => n < 30 || n >= known.length - 30 || row.location === place.code)
    .map((row) => ({ ...row, name: signal.nameOf(row.location), is_chosen: row.location === place.code }));
  const settled = (name, rows) => {
    const own = rows.filter((row) => row.season === season);
    return own.length > 0 && section(`${name}: how reports settled in ${season}`, settling(own));
  };
  const shares = chart(named, {
    height: 16 * named.length,
    layer: [level("x", 1), {
      mark: { type: "point", filled: true, size: 60, opacity: 1 },
      encoding: {
        y: { field: "name", type: "nominal", title: null, sort: null, axis: { labelLimit: 150, grid: true } },
        x: amount("first_share", "Share of today's value", { axis: { format: ".0%", orient: "top" }, scale: { zero: false } }),
        color: { condition: { test: "datum.is_chosen", value: ORANGE }, value: BLUE },
        tooltip: [{ field: "name", title: "Location" }, { field: "first_share", title: "Share", format: ".1%" }],
      },
    }],
  });
  return [
    controls,
    element("div.pair",
      section(`${place.name}: the last year of reports`, firstAndLatest(signal, place.versions)),
      settled(place.name, place.settling),
      settled("All locations", signal.settling),
    ),
    section("First reports by location, over the last year",
      named.length < known.length && note(`The ${named.length} of ${known.length} that are furthest off or chosen.`), shares),
  ];
}
