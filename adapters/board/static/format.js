// Times on the plant's clock, whatever the browser's is, and quantities in words.

export const MINUTE = 60;
export const HOUR = 3600;
export const DAY = 86400;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

let zoneFormat;
let today = null;
const offsets = new Map();

export function useTimezone(timeZone) {
  const fields = ["year", "month", "day", "hour", "minute"].map((name) => [name, "numeric"]);
  zoneFormat = new Intl.DateTimeFormat("en-GB", {
    timeZone,
    hourCycle: "h23",
    ...Object.fromEntries(fields),
  });
  offsets.clear();
}

/** A date that is far from this moment is shown with its year. */
export function useToday(time) {
  today = time;
}

function offsetAt(time) {
  const quarter = Math.floor(time / 900) * 900;
  if (!offsets.has(quarter)) {
    if (offsets.size > 20000) offsets.clear();
    const part = Object.fromEntries(zoneFormat.formatToParts(quarter * 1000).map((p) => [p.type, +p.value]));
    offsets.set(
      quarter,
      Date.UTC(part.year, part.month - 1, part.day, part.hour, part.minute) / 1000 - quarter,
    );
  }
  return offsets.get(quarter);
}

/** A moment as seconds on the plant's wall clock, and back. */
export const toWall = (time) => time + offsetAt(time);
export const fromWall = (wall) => wall - offsetAt(wall - offsetAt(wall));

const wallDate = (time) => new Date(toWall(time) * 1000);
const dayNumber = (time) => Math.floor(toWall(time) / DAY);

export const localIso = (time) => wallDate(time).toISOString().slice(0, 16);
export const clockTime = (time) => localIso(time).slice(11);

export function dayName(time) {
  const date = wallDate(time);
  return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
}

export const dayAndYear = (time) => `${dayName(time)} ${wallDate(time).getUTCFullYear()}`;
const dateOf = (time) => (today !== null && Math.abs(time - today) > 150 * DAY ? dayAndYear : dayName)(time);
export const fullTime = (time) => `${dateOf(time)} ${clockTime(time)}`;

/** As short as it can be without doubt: a weekday alone is always one that is to come. */
export function when(time, now) {
  const days = dayNumber(time) - dayNumber(now);
  if (days === 0) return clockTime(time);
  return days > 0 && days < 7 ? `${dayName(time).slice(0, 3)} ${clockTime(time)}` : fullTime(time);
}

/** A date without a time is due at that day's end, and is shown as the day again. */
export const dueDate = (time) => (toWall(time) % DAY === 0 ? `${dateOf(time - 1)} 24:00` : fullTime(time));

export function duration(seconds) {
  const minutes = Math.round(seconds / MINUTE);
  if (minutes < 60) return minutes || !seconds ? `${minutes} min` : "under 1 min";
  if (minutes < 600) return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
  const hours = Math.round(minutes / 60);
  return hours < 72 ? `${hours} h` : `${Math.floor(hours / 24)} d${hours % 24 ? ` ${hours % 24} h` : ""}`;
}

export const number = (value) => value.toLocaleString("en-GB", { maximumFractionDigits: value < 10 ? 1 : 0 });
// Nearly all is never rounded up to all.
export const percent = (share) =>
  share == null ? "–" : `${Math.min(share < 1 ? 99 : 100, Math.round(100 * share))}%`;
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const joined = (...parts) => parts.filter(Boolean).join(" · ");
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const clothName = (cloth) => joined(cloth.shade, cloth.fabric ?? cloth.family);
export const quantity = (bar) =>
  bar.units ? counted(bar.units, "unit") : bar.kg ? `${number(bar.kg)} kg` : "";
export const cleaningName = (bar) => (bar.cleaning === "none" ? "setup" : bar.cleaning);
export const cleaningOf = (bar) =>
  bar.setup_seconds ? `${cleaningName(bar)} ${duration(bar.setup_seconds)}` : "";

/** Black or white, whichever reads better on this colour. Either way the contrast is above 4.5. */
export function inkOn(colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => {
    const part = parseInt(colour.slice(at, at + 2), 16) / 255;
    return part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4;
  });
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 ? "#000000" : "#ffffff";
}
