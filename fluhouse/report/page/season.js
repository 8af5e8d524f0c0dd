// The season's onset and peak, and the change in the weeks ahead.

const TARGETS = { onset_week: "Onset", peak_week: "Peak week", peak_height: "Peak height", rate_change: "Change by horizon 1" };
const CHANGES = ["large_decrease", "decrease", "stable", "increase", "large_increase"];

function probabilities(forecast, signal) {
  const starts = forecast.ids.map(Number).sort((a, b) => a - b);
  const width = Math.min(...starts.slice(1).map((start, n) => start - starts[n]));
  const isHeight = forecast.target === "peak_height";
  const cameTrue = (id) => isHeight
    ? forecast.observed != null && Number(id) <= forecast.observed && forecast.observed < Number(id) + width - 1e-9
    : (forecast.observed_category ?? "").split(",").includes(id);
  const rows = forecast.ids.map((id, n) => ({
    id: isHeight ? Number(id) : id, probability: forecast.amounts[n], outcome: cameTrue(id) ? "Came true" : "Forecast",
  }));
  const x = forecast.target === "rate_change"
    ? { scale: { domain: CHANGES }, title: null, axis: { labelAngle: 0, labelExpr: "replace(datum.label, '_', ' ')" } }
    : { title: isHeight ? `${signal.unit}, from` : "Week ending", axis: { labelOverlap: true, labelAngle: -45 } };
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
    pmf && probabilities(pmf, signal),
  );
}

async function season(signal) {
  const controls = element("div.controls");
  const place = await placeMenu(controls, signal);
  if (!place.targets.length) {
    return [controls, note("No model has forecast these for this location. `ensemble`, `kcde` and `sarima` do.")];
  }
  const rows = roundMenus(controls, place.targets);
  const sets = distinct(signal.leaderboard, "evaluation_set");
  const scores = element("div.controls");
  const set = sets.length > 0 && menu(scores, "set", sets);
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
