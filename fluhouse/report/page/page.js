// Data, elements and controls. Text is only ever added as text.

const PARTS = JSON.parse(document.getElementById("parts").textContent);
const unpacked = new Map();

function part(key) {
  if (!unpacked.has(key)) {
    const bytes = Uint8Array.from(atob(PARTS[key]), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    unpacked.set(key, new Response(stream).json());
  }
  return unpacked.get(key);
}

function records(columns) {
  const entries = Object.entries(columns);
  return (entries[0]?.[1] ?? []).map((_, row) =>
    Object.fromEntries(entries.map(([name, values]) => [name, values[row]])),
  );
}

async function tablesOf(key) {
  return Object.fromEntries(Object.entries(await part(key)).map(([name, own]) => [name, records(own)]));
}

const index = await part("index");
// Messages and the names of evaluation sets hold signals' codes, for which this puts their titles.
const titled = (text) => text.replace(/\w+/g, (code) => index.feeds.find((feed) => feed.signal === code)?.title ?? code);
const distinct = (rows, name) => [...new Set(rows.map((row) => row[name]))];
const daysBetween = (first, last) => Math.round((Date.parse(last) - Date.parse(first)) / 864e5);

function number(value) {
  if (value == null) return "";
  const digits = Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString("en-US", digits);
}
const fixed = (value) => value?.toFixed(2) ?? "";
const percent = (value) => (value == null ? "" : `${Math.round(100 * value)}%`);

function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  made.append(...children.flat().filter((child) => child != null && child !== false));
  return made;
}
const note = (text) => element("p.note", text);
// A note of ours, in which backticks mark a command.
const advice = (text) => element("p.note", text.split("`").map((piece, n) => (n % 2 ? element("code", piece) : piece)));
const section = (title, ...children) => element("section", element("h2", title), ...children);

// Each column is [title, key or function, format]. One with a format is a number.
function table(rows, columns) {
  const cell = (tag, format, text) => element(format ? `${tag}.number` : tag, String(text ?? ""));
  const head = columns.map(([title, , format]) => cell("th", format, title));
  const body = rows.map((row) =>
    element("tr", columns.map(([, key, format]) => {
      const value = typeof key === "function" ? key(row) : row[key];
      return cell("td", format, format ? format(value) : value);
    })),
  );
  return element("div.table", element("table", element("thead", element("tr", head)), element("tbody", body)));
}

// What is chosen lives in the address, so that a view can be bookmarked.
const chosen = () => new URLSearchParams(location.hash.slice(1));

function choose(changes) {
  location.hash = new URLSearchParams({ ...Object.fromEntries(chosen()), ...changes });
}

// Gives the chosen value, and adds its menu to `controls`.
function menu(controls, name, values, { usual = values[0], label = String } = {}) {
  const value = values.includes(chosen().get(name)) ? chosen().get(name) : usual;
  const select = element("select", values.map((each) => new Option(label(each), each, false, each === value)));
  select.name = name;
  select.onchange = () => choose({ [name]: select.value });
  controls.append(element("label", name[0].toUpperCase() + name.slice(1), select));
  return value;
}

// The first place that has the newest data, and if any of those has a forecast, the first of them.
function usualPlace(places) {
  const latest = (own, key) => own.filter((place) => place[key] === distinct(own, key).filter(Boolean).sort().at(-1));
  const fresh = latest(places, "newest_week");
  return latest(fresh, "newest_round")[0] ?? fresh[0] ?? places[0];
}

async function placeOf(signal, code) {
  const row = signal.places.findIndex((place) => place.location === code);
  return { code, name: signal.nameOf(code), ...(await tablesOf(`place ${signal.number} ${row}`)) };
}

// Offers the places that have `key`: newest_week for data, and newest_round for a forecast.
function placeMenu(controls, signal, key) {
  const offered = signal.places.filter((place) => place[key]);
  if (!offered.length) return null;
  const usual = usualPlace(offered).location;
  return placeOf(signal, menu(controls, "location", distinct(offered, "location"), { usual, label: signal.nameOf }));
}

// The rows of the chosen model and round. By default, the newest round.
function roundMenus(controls, rows) {
  const models = distinct(rows, "model_id");
  const model = menu(controls, "model", models, {
    usual: index.preferred.find((name) => models.includes(name)) ?? models[0],
  });
  const own = rows.filter((row) => row.model_id === model);
  const rounds = distinct(own, "reference_date").sort().reverse();
  const round = menu(controls, "round", rounds);
  for (const [text, step] of [["Earlier", 1], ["Later", -1]]) {
    const button = element("button", text);
    const other = rounds[rounds.indexOf(round) + step];
    Object.assign(button, { name: text, disabled: !other, onclick: () => choose({ round: other }) });
    controls.append(button);
  }
  return own.filter((row) => row.reference_date === round);
}
