// Numbers, times and names as the page writes them.

export const NONE = "–";
export const NOT_KNOWN = "Not known";

const grouped = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const clock = new Intl.DateTimeFormat("en-GB", { timeStyle: "short" });
const date = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short" });

// The blocks that Unicode keeps for scripts that run from right to left.
const RIGHT_TO_LEFT = "[\\u0590-\\u08ff\\ufb1d-\\ufdff\\ufe70-\\ufefc]";
const RIGHT_TO_LEFT_WORDS = new RegExp(`${RIGHT_TO_LEFT}+(?:[ '"-]+${RIGHT_TO_LEFT}+)*`, "g");

/** Isolates each run of Hebrew or Arabic words, so that a `4.7k` beside it keeps its `k`. */
export const isolated = (text) => text.replace(RIGHT_TO_LEFT_WORDS, "\u2067$&\u2069");

const pad = (value) => String(value).padStart(2, "0");

/** Compares two names as people sort them, with F2 before F10. */
export const byName = new Intl.Collator("en", { numeric: true }).compare;

export const number = (value) => (value == null ? NONE : grouped.format(value));
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const percent = (share, decimals = 0) => `${(100 * share).toFixed(decimals)}%`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const timeOfDay = (time) => clock.format(time);

/** Writes a duration exactly, as in 2:05 or 1:02:05. */
export function stopwatch(seconds) {
  if (seconds == null) return NONE;
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const lead = hours ? `${hours}:${pad(minutes)}` : minutes;
  return `${lead}:${pad(whole % 60)}`;
}

/** Writes a feeder's id, and where it stands if that is known. */
export const placeOf = ({ id, place = "" }) => (place ? `${id} (${place})` : id);

/** Writes a duration roughly, as in 40 s, 12 min, 2 h 28 or 5 days. */
export function roughly(seconds) {
  if (seconds < 90) return `${Math.floor(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)} h ${pad(minutes % 60)}`;
  return `${number(seconds / 86400)} days`;
}

/** Writes a time of day, with its date in front unless that is today. */
export function moment(text) {
  const time = new Date(text ?? NaN);
  if (Number.isNaN(time.getTime())) return NONE;
  const today = time.toDateString() === new Date().toDateString();
  return today ? timeOfDay(time) : `${date.format(time)} ${timeOfDay(time)}`;
}
