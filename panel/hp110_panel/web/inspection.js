// The checklist for looking at placements one by one: unknown ones, or those of a first article.
// Answers are only marked until they are sent together, so no row moves under a finger.

import { byId, el, fill } from "../shared/dom.js";
import { Drawing } from "../shared/drawing.js";
import { counted, number, placeOf, sentence } from "../shared/format.js";
import { action, settle } from "./buttons.js";
import { abort, listed } from "./controls.js";
import { machine, redraw } from "./machine.js";
import { order } from "./orders.js";
import { confirmed, type } from "./sheets.js";

// The list shows this many rows. The rest come once these are answered.
const MOST_ROWS = 300;

const [whole, closeUp] = ["whole", "close-up"].map((id) => new Drawing(byId(id), machine.board));
let subject;
let rows = [];
let answers = new Map();
let chosen = null;

const answered = (verdict) => [...answers.keys()].filter((ref) => answers.get(ref) === verdict);
const open = () => rows.map(({ ref }) => ref).filter((ref) => !answers.has(ref));

/** Scrolls the chosen row into view. If the list moves, a second tap is ignored for a moment. */
function bringIntoView() {
  const [list, before] = [byId("checks"), byId("checks").scrollTop];
  list.querySelector("li.chosen")?.scrollIntoView({ block: "nearest" });
  if (list.scrollTop !== before) settle();
}

/** Chooses the part that is nearest to a tap on a drawing, among those that are asked about. */
function chooseByTap(drawing, tap) {
  const asked = rows.map(({ ref }) => machine.board.indexOf(ref));
  chosen = machine.board.layout?.refs[drawing.partAt(tap, asked)] ?? chosen;
  redraw();
  bringIntoView();
}
byId("whole").addEventListener("click", (tap) => chooseByTap(whole, tap));
byId("close-up").addEventListener("click", (tap) => chooseByTap(closeUp, tap));

const look = action("look", ({ ref }) => (chosen = ref), { harmless: true });
const answer = action(
  "answer",
  ({ ref, verdict }) => {
    answers.set(ref, verdict);
    chosen = open()[0] ?? ref;
    requestAnimationFrame(bringIntoView);
  },
  { harmless: true },
);

const answerRest = action("answer-rest", ({ verdict }) => {
  for (const ref of open()) answers.set(ref, verdict);
});

const record = action("resolve", async (_, shown) => {
  const [placed, missing] = [answered("placed"), answered("missing")];
  const text = [
    placed.length > 0 && `On the board: ${listed(placed)}. `,
    missing.length > 0 && `Missing, to be placed again: ${listed(missing)}.`,
  ];
  const about = { board: shown.board, unknown: [...answers.keys()] };
  if (!(await confirmed("Is this what you see?", text, "Yes, record it", about, "go"))) return;
  for (const [found, refs] of Object.entries({ placed, missing })) {
    if (refs.length && !(await order("resolve", { board: shown.board, refs, found }))) return;
  }
  answers.clear();
});

const checklist = () => ({ right: answered("right"), wrong: answered("wrong") });

const approve = action("approve-first", async (_, shown) => {
  const [text, checked] = ["It leaves, and the next boards of this job do not wait.", checklist()];
  if (await confirmed("Approve the first article?", text, "Approve", shown, "go")) {
    await order("approve", { board: shown.board, alarm: "first_article", checked });
  }
});

const reject = action("reject", async (_, { board }) => {
  const checked = checklist();
  const offers = ["Wrong part", "Wrong angle", "Off its pads", "Part missing"];
  const hint = "It leaves as aborted, and the next board waits";
  const reason = await type("Why is it turned down?", { hint, offers, board });
  if (reason) await order("reject", { board, reason, checked });
});

const UNKNOWN = {
  verdicts: { placed: "Placed", missing: "Missing" },
  rows: () => machine.status.unknown.map((ref) => ({ ref })),
  title: () => `Look at the board: ${counted(rows.length, "placement")} unknown`,
  advice() {
    const stop = machine.status.alarms.find(({ remedies }) => remedies.includes("resume"));
    const why = stop ? `${sentence(stop.cause)}. ` : "";
    return `${why}If a part lies askew, take it off and say Missing.`;
  },
  buttons: () => [
    abort("Abort", {}, { tone: "danger", symbol: "cross" }),
    answerRest("The rest are placed", { verdict: "placed" }, { disabled: !open().length }),
    answerRest("The rest are missing", { verdict: "missing" }, { disabled: !open().length }),
    record(
      `Record ${counted(answers.size, "answer")}`,
      {},
      { tone: "go", disabled: !answers.size },
    ),
  ],
};

const FIRST_ARTICLE = {
  verdicts: { right: "Right", wrong: "Wrong" },
  rows: () => machine.status.checklist,
  title: () => `First article: ${number(answers.size)} of ${number(rows.length)} checked`,
  advice: () =>
    `${sentence(machine.alarm("first_article")?.cause)}. Check one part from each reel.`,
  buttons: () => [
    reject("Turn it down", {}, { tone: "danger", symbol: "cross" }),
    approve(
      "Approve",
      {},
      { tone: "go", symbol: "fine", disabled: answered("right").length < rows.length },
    ),
  ],
};

/**
 * Forgets the answers that no longer hold.
 *
 * Answers are kept while the board and its count of placed parts stay the same, so a checklist
 * outlasts a lost link. The answer for an unknown placement is dropped once that is settled: the
 * machine may try the part again, and it may be unknown again.
 */
export function dropOldAnswers() {
  const { placed, unknown } = machine.status;
  const now = JSON.stringify([machine.boardId, placed]);
  const holds = ([ref, verdict]) => {
    const wasGivenAsUnknown = verdict in UNKNOWN.verdicts;
    return wasGivenAsUnknown === unknown.includes(ref);
  };
  answers = new Map(now === subject ? [...answers].filter(holds) : []);
  subject = now;
}

function kindThatIsDue() {
  const { unknown, alarms } = machine.status;
  if (unknown.length) return UNKNOWN;
  const firstStop = alarms.find(({ severity }) => severity === "stop");
  return firstStop?.id === "first_article" ? FIRST_ARTICLE : null;
}

/** Draws the inspection, and returns the buttons that end it. It returns null if none is due. */
export function showInspection() {
  const { unknown } = machine.status;
  const kind = kindThatIsDue();
  byId("inspection").hidden = !kind;
  if (!kind) return null;

  rows = kind.rows();
  const refs = new Set(rows.map(({ ref }) => ref));
  answers = new Map([...answers].filter(([ref]) => refs.has(ref)));
  if (!refs.has(chosen)) chosen = open()[0] ?? null;

  const part = machine.board.indexOf(chosen);
  whole.mark({
    chosen: part,
    named: kind === UNKNOWN ? unknown.map((ref) => machine.board.indexOf(ref)) : [],
  });
  closeUp.mark({ chosen: part, enlarged: true });
  fill(byId("question"), el("h2", kind.title()), el("p.quiet", kind.advice()));
  fill(
    byId("checks"),
    rows.slice(0, MOST_ROWS).map((row) => check(row, kind.verdicts)),
  );
  return kind.buttons();
}

/** @param {{ ref: string, feeder?: string | null, lot?: string | null }} row */
function check({ ref, feeder, lot }, verdicts) {
  const angle = machine.board.layout?.rotation_deg[machine.board.indexOf(ref)];
  const reel =
    feeder && `${placeOf(machine.feeder(feeder) ?? { id: feeder })}, lot ${lot ?? "unknown"}`;
  const about = [
    el("b", ref),
    ` ${machine.partOf(ref) ?? ""}`,
    el("small", [angle !== undefined && `${angle}°`, reel].filter(Boolean).join(" · ")),
  ];
  const buttons = Object.entries(verdicts).map(([verdict, label]) => {
    const isGiven = answers.get(ref) === verdict;
    const button = answer(label, { ref, verdict }, { tone: isGiven ? verdict : "" });
    button.ariaLabel = `${ref} ${verdict}`;
    button.ariaPressed = String(isGiven);
    return button;
  });
  return el(`li.${ref === chosen ? "chosen" : ""}`, look(about, { ref }), buttons);
}
