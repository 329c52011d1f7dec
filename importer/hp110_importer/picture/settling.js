// Turns the answers in the form of `settling.py` into two files. The page reaches no server, so the
// browser saves them as downloads.

/** @type {(id: string) => any} The page has each element that is asked for. */
const byId = (id) => document.getElementById(id);
const form = byId("settling");
const given = JSON.parse(form.dataset.given);
const answers = [...form.querySelectorAll(".answer")];
const ticked = (kind) =>
  [...form.querySelectorAll(`[data-${kind}]:checked`)].map((box) => Number(box.dataset[kind]));
const say = (text) => {
  byId("saved").textContent = text;
};
let hasUnsavedAnswers = false;

/** Returns the rule that one answer gives, with only the keys that are filled in. */
function ruleOf(answer) {
  const field = (name) => answer.querySelector(`[name=${name}]`)?.value.trim() ?? "";
  if (field("fit") === "false") return { fit: false };
  const rule = {};
  if (field("fit")) rule.fit = true;
  for (const key of ["package", "value", "side"]) {
    if (field(key)) rule[key] = field(key);
  }
  if (field("x") || field("y")) rule.offset_mm = [Number(field("x")), Number(field("y"))];
  return rule;
}

function answered() {
  return answers
    .map((answer) => ({ ...given.questions[answer.dataset.question], rule: ruleOf(answer) }))
    .filter(({ rule }) => Object.keys(rule).length > 0);
}

function asToml(value) {
  if (Array.isArray(value)) return `[${value.map(asToml).join(", ")}]`;
  if (typeof value === "object") {
    const pairs = Object.entries(value).map(([key, each]) => `${key} = ${asToml(each)}`);
    return `{ ${pairs.join(", ")} }`;
  }
  // JSON writes strings, numbers and truth values as TOML does, except for this one character.
  return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
}

/** Returns the overrides that the import was given, with the answers added. */
function overridesFile() {
  const { format, ...tables } = given.overrides;
  // A Map takes any name as a key, even one that a plain object has a meaning for.
  const sections = new Map(
    Object.entries(tables).map(([name, table]) => [name, new Map(Object.entries(table))]),
  );
  const section = (name) => {
    const table = sections.get(name) ?? new Map();
    sections.set(name, table);
    return table;
  };
  for (const { section: name, name: key, rule } of answered()) {
    section(name).set(key, { ...section(name).get(key), ...rule });
  }
  for (const index of ticked("alias")) {
    const [value, sameAs] = given.aliases[index];
    section("alias").set(value, sameAs);
  }
  const lines = [`format = ${asToml(format)}`];
  for (const [name, table] of sections) {
    lines.push("", `[${name}]`);
    for (const [key, value] of table) lines.push(`${asToml(key)} = ${asToml(value)}`);
  }
  return `${lines.join("\n")}\n`;
}

/** Returns the new rows for the parts list, with the chosen packages and accepted matches. */
function partsFile() {
  const rows = given.parts.map((row) => [...row]);
  const column = (header) => rows[0].indexOf(header);
  const [part, pack, sameAs] = [column("Part"), column("Package"), column("Same as?")];
  for (const { partRows, rule } of answered()) {
    if (!rule.package) continue;
    for (const index of partRows) rows[index][pack] = rule.package;
  }
  // A proposal names an earlier row, which may itself have become another part by now.
  const renamed = new Map();
  for (const index of ticked("match")) {
    const row = rows[index];
    const name = renamed.get(row[sameAs]) ?? row[sameAs];
    renamed.set(row[part], name);
    [row[part], row[pack], row[sameAs]] = [name, "", ""];
  }
  const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
  // The byte-order mark tells a spreadsheet that the file is UTF-8.
  return `\ufeff${rows.map((row) => row.map(quoted).join(",")).join("\r\n")}\r\n`;
}

function save(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
}

// A board may have hundreds of questions, so a list gets its packages only once it is used.
function fillPackages({ target }) {
  if (target.name !== "package" || target.length > 0) return;
  target.append(new Option(), ...given.packages.map(([id, label]) => new Option(label, id)));
}

form.addEventListener("focusin", fillPackages);
form.addEventListener("pointerdown", fillPackages);
form.addEventListener("input", ({ target }) => {
  hasUnsavedAnswers ||= !target.dataset.match;
});
addEventListener("beforeunload", (event) => {
  if (hasUnsavedAnswers) event.preventDefault();
});

byId("save-overrides").addEventListener("click", () => {
  if (![...form.querySelectorAll("input")].every((input) => input.reportValidity())) return;
  const name = `${given.job}-settled.toml`;
  save(name, overridesFile());
  hasUnsavedAnswers = false;
  say(
    `Answered: ${answered().length} of ${answers.length}. Move ${name} from your downloads to ` +
      `the design's folder, and import again with --overrides ${name}.`,
  );
});

const saveParts = byId("save-parts");
saveParts.hidden = given.parts.length < 2;
saveParts.addEventListener("click", () => {
  const name = `${given.job}-parts.csv`;
  save(name, partsFile());
  say(`Add the rows of ${name} to your parts list, or import again with --parts ${name}.`);
});
