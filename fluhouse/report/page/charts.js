// Charts are drawn once their elements are on the page, since they take its width.

const [BLUE, ORANGE, , RED, , SKY] = index.colours;
const isPhone = () => innerWidth < 600;
const CONFIG = {
  font: "system-ui, sans-serif",
  view: { stroke: null },
  axis: { labelFontSize: 12, titleFontSize: 12, titleFontWeight: 500, gridColor: "#eceff2", labelLimit: 260 },
  // In rows, since one long row would run out of its chart.
  legend: { orient: "top", columns: isPhone() ? 2 : 3, labelFontSize: 12, titleFontWeight: 500, labelLimit: 260 },
  range: { category: index.colours },
};
let undrawn = [];
let drawn = [];

function figure(spec) {
  const holder = element("div.chart");
  undrawn.push([holder, spec]);
  return holder;
}

function chart(rows, spec) {
  // So that a picture of one chart is marked too.
  const title = index.is_simulated ? { text: "Simulated", anchor: "end", color: RED, fontSize: 11 } : undefined;
  return figure({ data: { values: rows }, width: "container", height: 280, config: CONFIG, title, ...spec });
}

async function drawCharts() {
  for (const result of drawn) result.finalize();
  const waiting = undrawn;
  undrawn = [];
  drawn = await Promise.all(
    waiting.map(([holder, spec]) => vegaEmbed(holder, spec, { actions: false, renderer: "svg" })),
  );
}

const week = (field, title = "Week ending") => ({
  field, title, type: "temporal", scale: { type: "utc" }, axis: { format: "%-d %b %Y", tickCount: 6, grid: false },
});
const amount = (field, title, more = {}) => ({ field, title, type: "quantitative", ...more });
const keyed = (field, colours) => ({
  field, type: "nominal", title: null, scale: { domain: Object.keys(colours), range: Object.values(colours) },
});
const tips = (titles) => Object.entries(titles).map(([field, title]) => ({ field, title }));
const level = (channel, value) => ({
  data: { values: [{}] },
  mark: { type: "rule", color: "#777", strokeDash: [4, 3] },
  encoding: { [channel]: { datum: value, type: "quantitative" } },
});
