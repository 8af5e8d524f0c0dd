// The tables and figures of `fluhouse study`.

async function studies() {
  if (!index.studies.length) return [advice("No study is shown. `fluhouse study` lists them. A report as of an earlier day has none.")];
  const controls = element("div.controls");
  const name = menu(controls, "study", distinct(index.studies, "name"));
  const study = await part(`study ${name}`);
  const tables = study.tables.flatMap(({ title, names, columns }) => {
    const isNumber = (column) => columns[column].some((value) => typeof value === "number");
    const format = (value) => (value == null || Number.isInteger(value) ? number(value) : value.toFixed(3));
    return [element("h3", title), table(records(columns), names.map((n) => [n, n, isNumber(n) && format]))];
  });
  return [
    controls,
    note(index.studies.find((each) => each.name === name).description),
    ...study.notes.map(note),
    tables,
    section("Figures", study.figures.map((spec) => figure(JSON.parse(spec)))),
  ];
}
