// Where each hub's round stands.

function hubs() {
  if (!index.hubs.length) return [advice("No hub is loaded. `fluhouse fetch hub` or `fluhouse load` adds one.")];
  const state = (row) => (row.is_exported ? "Exported" : row.models ? "Forecast" : "Not forecast");
  return [
    note(`Each hub's round that is open on ${index.day}, or else its last.`),
    table(index.hubs, [
      ["Hub", "hub"],
      ["Target", "target"],
      ["What it is", (row) => row.title ?? "No data is loaded"],
      ["Round", "round_id"],
      ["Deadline", "cutoff"],
      ["State", state],
      ["Models", "models"],
      ["Locations", "n_locations", number],
    ]),
  ];
}
