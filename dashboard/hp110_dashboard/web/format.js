// Numbers, times and names as the page writes them.

export const NONE = "–";

const grouped = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const clock = new Intl.DateTimeFormat("en-GB", { timeStyle: "short" });
const date = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short" });

/** Puts F2 before F10. */
export const byName = new Intl.Collator("en", { numeric: true }).compare;

export const number = (value) => (value == null ? NONE : grouped.format(value));
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const percent = (share, decimals = 0) => `${(100 * share).toFixed(decimals)}%`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const timeOfDay = (time) => clock.format(time);

/** 2:05 or 1:02:05. */
export function stopwatch(seconds) {
  if (seconds == null) return NONE;
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const pad = (value) => String(value).padStart(2, "0");
  return `${hours ? `${hours}:${pad(minutes)}` : minutes}:${pad(whole % 60)}`;
}

/** 40 s, 12 min, 3 h or 5 days. */
export function roughly(seconds) {
  if (seconds < 90) return `${Math.floor(seconds)} s`;
  if (seconds < 90 * 60) return `${Math.round(seconds / 60)} min`;
  if (seconds < 48 * 3600) return `${Math.round(seconds / 3600)} h`;
  return `${number(seconds / 86400)} days`;
}

/** The time of day, after the date if that is not today. */
export function moment(text) {
  const time = new Date(text ?? NaN);
  if (Number.isNaN(time.getTime())) return NONE;
  const today = time.toDateString() === new Date().toDateString();
  return today ? timeOfDay(time) : `${date.format(time)} ${timeOfDay(time)}`;
}
