// The leaderboard, by horizon and location, with calibration and the cost of backfill.

const BASES = { vintage: "", external: " (team)", assumed: " (assumed dates)", final: " (final data)" };
const named = (row) => ({ ...row, model: row.model_id + BASES[row.basis] });

function modelLines(rows, models, x, y, guide) {
  const color = { field: "model", type: "nominal", title: null, scale: { domain: models }, legend: { columns: isPhone() ? 1 : 2, labelLimit: 0 } };
  const tooltip = [{ field: "model" }, { field: x.field }, { field: y.field, format: ".2f" }];
  return chart(rows.filter((row) => models.includes(row.model)), {
    layer: [guide, { mark: { type: "line", point: { size: 24 } }, encoding: { x, y, color, tooltip } }],
  });
}

function byLocation(rows, models) {
  const ratio = amount("relative_wis", "Relative WIS", {
    scale: { type: "log", domain: [1 / 3, 1, 3], range: [BLUE, "#f4f4f4", RED], clamp: true, interpolate: "lab" },
    legend: { values: [1 / 3, 0.5, 1, 2, 3], format: ".2~f", gradientLength: 220 },
  });
  return chart(rows.filter((row) => row.relative_wis > 0), {
    height: { step: 20 },
    mark: { type: "rect", stroke: "#fff" },
    encoding: {
      x: { field: "name", type: "nominal", title: null, axis: { labelFontSize: 10, labelLimit: 110, labelOverlap: true } },
      y: { field: "model", type: "nominal", title: null, scale: { domain: models } },
      color: ratio,
      tooltip: [{ field: "model" }, { field: "name", title: "location" }, { field: "relative_wis", format: ".2f" }],
    },
  });
}

function backfillCost(rows) {
  if (!rows.length) return advice("Run `fluhouse backtest` with `--basis final` too, and all else equal, to see this.");
  return [
    note("How much higher each model's WIS was on the data as known then than on today's values."),
    chart(rows, {
      height: { step: 26 },
      mark: { type: "bar", color: BLUE },
      encoding: {
        x: amount("cost", "Extra WIS", { axis: { format: "+.2~%", tickCount: 5 } }),
        y: { field: "model_id", type: "nominal", title: null, sort: "-x" },
        tooltip: tips({ wis_vintage: "WIS as known then", wis_final: "WIS on today's values" }),
      },
    }),
  ];
}

function standings(rows) {
  return table(rows, [
    ["Model", (row) => row.model + (row.has_assumed_inputs ? " *" : "")],
    ["Relative WIS", "relative_wis", fixed],
    ["95% interval", (row) => (row.relative_wis_lower_95 == null ? "" : `${fixed(row.relative_wis_lower_95)} to ${fixed(row.relative_wis_upper_95)}`)],
    ["On logs", "relative_wis_log", fixed],
    ["WIS", "wis", number],
    ["Mean error", "mae", number],
    ["50% held", "coverage_50", percent],
    ["95% held", "coverage_95", percent],
    ["Forecasts", "n_forecasts", number],
    ["Share of tasks", "task_share", percent],
    ["Left out", "n_left_out", number],
  ]);
}

function leaderboard(signal) {
  if (!signal.leaderboard.length) return [advice("Nothing is scored yet. `fluhouse backtest` forecasts past rounds.")];
  const controls = element("div.controls");
  const set = menu(controls, "set", distinct(signal.leaderboard, "evaluation_set"), { label: titled });
  const inSet = (rows) => rows.filter((row) => row.evaluation_set === set).map(named);
  const [rows, parts] = [inSet(signal.leaderboard), inSet(signal.breakdown)];
  const [ranked, apart] = [true, false].map((wanted) => rows.filter((row) => Boolean(row.is_ranked) === wanted));
  const models = distinct(rows, "model");
  const best = models.slice(0, index.colours.length);
  const share = { axis: { format: ".0%", tickCount: 5 }, scale: { domain: [0, 1] } };
  const diagonal = {
    data: { values: [{ at: 0 }, { at: 1 }] },
    mark: { type: "line", color: "#777", strokeDash: [4, 3] },
    encoding: { x: amount("at"), y: amount("at") },
  };
  const noReference = () => note(`Backtest ${rows[0].reference_model} on these rounds to see this.`);
  return [
    controls,
    note(
      `WIS is the weighted interval score, in ${signal.unit}. Relative WIS is over that of ${rows[0].reference_model} ` +
      "on the same tasks: under 1 is better, and a difference within its interval may be chance. " +
      "A backtest is retrospective, and a team forecast in real time.",
    ),
    ranked.length > 0 && standings(ranked),
    apart.length > 0 && note("Not ranked: these forecast too few of the tasks, and may have had the easy ones."),
    apart.length > 0 && standings(apart),
    rows.some((row) => row.has_assumed_inputs) && note("* Some of its other inputs had assumed release days."),
    models.length > best.length && note(`The lines below are of the best ${best.length}.`),
    element("div.pair",
      section("By horizon", !parts.length ? noReference() : modelLines(
        parts.filter((row) => row.horizon != null), best,
        { field: "horizon", type: "ordinal", title: "Weeks after the reference date", axis: { labelAngle: 0 } },
        amount("relative_wis", "Relative WIS", { scale: { zero: false } }), level("y", 1),
      )),
      section("Calibration", modelLines(
        inSet(signal.calibration), best, amount("level", "Quantile", share),
        amount("share_below", "Outcomes below it", share), diagonal,
      ), note("On the diagonal is right. Under it, forecasts were too low, and a flatter line means too narrow.")),
    ),
    section("By location", parts.length ? byLocation(parts.filter((row) => row.location != null).map((row) => ({ ...row, name: signal.nameOf(row.location) })), models) : noReference()),
    section("What backfill costs", backfillCost(inSet(signal.backfill_cost))),
  ];
}
