// Fan charts, with the data as it was known then and as it is now.

// `versions` are in order of release, so the last one up to `day` holds.
function knownOn(versions, day) {
  const values = new Map(versions.filter((row) => row.valid_from <= day).map((row) => [row.date, row.value]));
  return [...values].filter(([, value]) => value != null).map(([date, value]) => ({ date, value }));
}

const KNOWN = `Known on ${index.day}`;

function fanChart(signal, versions, round, day, height) {
  const then = knownOn(versions, day);
  const start = round[0]?.reference_date ?? then.at(-1)?.date ?? day;
  const end = round.at(-1)?.target_end_date ?? start;
  const isNear = (row) => daysBetween(row.date, start) <= 140 && daysBetween(end, row.date) <= 28;
  const known = `Known on ${day}`;
  const showsNow = day < index.day;
  const series = {
    ...(showsNow && { [KNOWN]: knownOn(versions, "9999").filter(isNear) }),
    [known]: then.filter(isNear),
    ...(round.length && { Median: round.map((row) => ({ date: row.target_end_date, value: row.median })) }),
  };
  const colours = {
    [known]: showsNow ? ORANGE : "#000",
    ...(showsNow && { [KNOWN]: "#000" }),
    ...(round.length && { Median: BLUE, "50% interval": SKY, "95% interval": "#cfe8f7" }),
  };
  const color = { ...keyed("series", colours), legend: { symbolType: "square", symbolOpacity: 1, ...(isPhone() && { columns: 1 }) } };
  const band = (width) => ({
    data: { values: round.map((row) => ({ ...row, date: row.target_end_date, series: `${width}% interval` })) },
    mark: round.length > 1 ? { type: "area" } : { type: "bar", size: 14 },
    encoding: {
      y: amount(`lower_${width}`, signal.unit), y2: { field: `upper_${width}` }, color,
      tooltip: tips({ target_end_date: "Week", [`lower_${width}`]: "From", [`upper_${width}`]: "To" }),
    },
  });
  const lines = Object.entries(series).flatMap(([name, rows]) => rows.map((row) => ({ ...row, week: row.date, series: name })));
  return chart(lines, {
    height,
    encoding: { x: week("date") },
    layer: [
      ...(round.length ? [band(95), band(50)] : []),
      {
        mark: { type: "line", point: { size: 28 } },
        encoding: { y: amount("value", signal.unit), color, tooltip: tips({ week: "Week", series: "Series", value: signal.unit }) },
      },
    ],
  });
}

async function forecasts(signal) {
  const controls = element("div.controls");
  const place = await placeMenu(controls, signal, "newest_round");
  if (!place?.fans.length) {
    return [controls, advice("There is no forecast with quantiles. `fluhouse forecast` or `backtest` makes some.")];
  }
  const rows = roundMenus(controls, place.fans);
  const round = rows.filter((row) => row.basis === rows[0].basis);
  const { model_id: model, reference_date: date, basis } = round[0];
  const cutoff = round[0].cutoff ?? date;
  const now = new Map(knownOn(place.versions, "9999").map((row) => [row.date, row.value]));
  return [
    controls,
    section(`${place.name}: ${model}, round of ${date}`, fanChart(signal, place.versions, round, cutoff, 400)),
    basis === "assumed" && note("This forecast started from settled values with assumed release days, which flatters it."),
    table(round, [
      ["Week ending", "target_end_date"],
      ["Median", "median", number],
      ["50% interval", (row) => `${number(row.lower_50)} to ${number(row.upper_50)}`, String],
      ["95% interval", (row) => `${number(row.lower_95)} to ${number(row.upper_95)}`, String],
      [KNOWN, (row) => now.get(row.target_end_date), number],
    ]),
  ];
}
