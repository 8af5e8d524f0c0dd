// The season's onset and peak, and the change in the weeks ahead.

const TARGETS = { onset_week: "Onset", peak_week: "Peak week", peak_height: "Peak height", rate_change: "Change by horizon 1" };
const CHANGES = ["large_decrease", "decrease", "stable", "increase", "large_increase"];

// Every value from the first to the last, since the unlikely ones are left out of the data.
function steps(values, step) {
  const first = Math.min(...values);
  return Array.from({ length: Math.round((Math.max(...values) - first) / step) + 1 }, (_, n) => first + n * step);
}

function probabilities(forecast) {
  const cameTrue = (forecast.observed_category ?? "").split(",").filter(Boolean);
  const given = [...forecast.ids, ...cameTrue];
  const days = given.map(Date.parse).filter(Number.isFinite);
  const weeks = steps(days, 7 * 864e5).map((time) => new Date(time).toISOString().slice(0, 10));
  const ids = forecast.target === "rate_change" ? CHANGES : [...new Set([...(days.length ? weeks : []), ...given])].sort();
  const rows = ids.map((id) => ({
    id, probability: forecast.amounts[forecast.ids.indexOf(id)] ?? 0, outcome: cameTrue.includes(id) ? "Came true" : "Forecast",
  }));
  const x = forecast.target === "rate_change"
    ? { scale: { domain: CHANGES }, title: null, axis: { labelAngle: 0, labelExpr: "split(datum.label, '_')" } }
    : { title: "Week ending", axis: { labelOverlap: true, labelAngle: -45 } };
  return chart(rows, {
    height: 200,
    mark: "bar",
    encoding: {
      x: { field: "id", type: "ordinal", ...x },
      y: amount("probability", "Probability", { axis: { format: ".0%", tickCount: 5 } }),
      color: keyed("outcome", { Forecast: BLUE, "Came true": ORANGE }),
      tooltip: [{ field: "id", title: "Outcome" }, { field: "probability", format: ".1%" }],
    },
  });
}

// From the quantiles, since the bins follow earlier seasons and may be far too wide for this one.
function heights({ ids, amounts, observed }, signal) {
  const at = (id) => amounts[ids.indexOf(id)];
  const colours = { "95% interval": "#cfe8f7", "50% interval": SKY, Median: BLUE, ...(observed != null && { "Came true": ORANGE }) };
  const x = amount("from", signal.unit);
  const color = keyed("part", colours);
  const bands = [{ part: "95% interval", from: at("0.025"), to: at("0.975") }, { part: "50% interval", from: at("0.25"), to: at("0.75") }];
  const ticks = [{ part: "Median", from: at("0.5") }, { part: "Came true", from: observed }].filter((row) => row.from != null);
  return chart(bands, {
    height: 70,
    layer: [
      { mark: { type: "bar", size: 30 }, encoding: { x, x2: { field: "to" }, color } },
      { data: { values: ticks }, mark: { type: "tick", size: 46, thickness: 3, opacity: 1 }, encoding: { x, color } },
    ],
  });
}

// For a forecast that has bins alone, such as one from the ILI challenge.
function binnedHeights({ ids, amounts, observed }, signal) {
  return chart(ids.map((id, n) => ({ from: Number(id), probability: amounts[n] })), {
    height: 200,
    layer: [
      { mark: { type: "bar", color: BLUE }, encoding: { x: amount("from", `${signal.unit}, from`), y: amount("probability", "Probability", { axis: { format: ".0%" } }) } },
      ...(observed == null ? [] : [level("x", observed)]),
    ],
  });
}

function targetSection(name, rows, signal) {
  const own = (type) => rows.find((row) => row.target === name && row.output_type === type);
  const [pmf, quantiles] = [own("pmf"), own("quantile")];
  if (!pmf && !quantiles) return null;
  const at = (id) => number(quantiles.amounts[quantiles.ids.indexOf(id)]);
  const { observed, observed_category: category } = pmf ?? quantiles;
  const outcome = name === "peak_height" ? number(observed) : category?.replaceAll("_", " ");
  return section(TARGETS[name],
    note(
      (quantiles ? `Median ${at("0.5")} ${signal.unit}, 95% interval ${at("0.025")} to ${at("0.975")}. ` : "") +
      (outcome ? `What came true: ${outcome}.` : "The outcome is not known yet."),
    ),
    name !== "peak_height" ? probabilities(pmf) : quantiles ? heights(quantiles, signal) : binnedHeights(pmf, signal),
  );
}

async function season(signal) {
  const controls = element("div.controls");
  const place = await placeMenu(controls, signal, "newest_round");
  if (!place?.targets.length) {
    return [controls, advice("No model has forecast these for this location. `ensemble`, `kcde` and `sarima` do.")];
  }
  const rows = roundMenus(controls, place.targets);
  const sets = distinct(signal.leaderboard, "evaluation_set");
  const scores = element("div.controls");
  const set = sets.length > 0 && menu(scores, "set", sets, { label: titled });
  const scored = signal.target_leaderboard.filter((row) => row.evaluation_set === set).map(named);
  scored.sort((a, b) => a.target.localeCompare(b.target) || (b.log_score ?? -99) - (a.log_score ?? -99));
  return [
    controls,
    element("div.pair", Object.keys(TARGETS).map((name) => targetSection(name, rows, signal))),
    set && section("Scores over all locations", scores,
      note("Each model is scored on its own tasks. A higher log score is better, and a lower WIS."),
      table(scored, [
        ["Target", (row) => (row.target === "rate_change" ? "Rate change" : TARGETS[row.target])],
        ["Model", "model"],
        ["Log score", "log_score", fixed],
        ["WIS", "wis", number],
        ["95% held", "coverage_95", percent],
        ["Forecasts", "n_forecasts", number],
      ]),
    ),
  ];
}
