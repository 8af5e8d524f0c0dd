// The header, and whichever view is chosen.

const VIEWS = {
  "This week": thisWeek, Forecasts: forecasts, Leaderboard: leaderboard, Revisions: revisions,
  "Season targets": season, Hubs: hubs, Studies: studies,
};

async function signalMenu(controls) {
  const names = distinct(index.signals, "signal");
  if (!names.length) return null;
  const name = menu(controls, "signal", names, { label: (each) => index.feeds.find((feed) => feed.signal === each).title });
  const at = names.indexOf(name);
  const { places } = index.signals[at];
  const feed = index.feeds.find((each) => each.signal === name);
  controls.append(element("span.note", feed.description ?? ""));
  const nameOf = (code) => places.find((place) => place.location === code)?.name ?? code;
  return { ...feed, unit: feed.unit || "value", number: at, places, nameOf, ...(await tablesOf(`signal ${at}`)) };
}

async function show() {
  const [header, main] = ["header", "main"].map((tag) => document.querySelector(tag));
  const focused = document.activeElement?.name;
  main.ariaBusy = "true";
  const view = Object.keys(VIEWS).find((name) => name === chosen().get("view")) ?? "This week";
  const controls = element("div.controls");
  const signal = await signalMenu(controls);
  const tabs = Object.keys(VIEWS).map((name) =>
    Object.assign(element("button", name), { name, ariaCurrent: name === view, onclick: () => choose({ view: name }) }),
  );
  const content = signal ? await VIEWS[view](signal) : [note("No weekly signal is loaded.")];
  header.replaceChildren(element("div",
    element("h1", `Surveillance report for ${index.day}`),
    index.is_simulated && element("p.simulated", "Simulated data. None of these numbers is real."),
    controls,
    element("nav", tabs),
  ));
  // The page keeps its height while the charts are drawn, and so its place.
  main.style.minHeight = `${main.offsetHeight}px`;
  main.replaceChildren(element("div", ...content), note(`Made by fluhouse ${index.version}.`));
  await drawCharts();
  main.style.minHeight = "";
  document.getElementsByName(focused)[0]?.focus({ preventScroll: true });
  main.dataset.shown = location.hash;
  main.ariaBusy = "false";
}

let showing = show();
addEventListener("hashchange", () => (showing = showing.then(show, show)));
