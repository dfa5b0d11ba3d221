const BYTE_UNITS = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
const RATE_UNITS = ["bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s"];

export const count = (value) => Math.round(value).toLocaleString("en");

export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

export const digits = (value) =>
  Math.abs(value) >= 100 ? count(value) : String(Number(value.toPrecision(3)));

function unitOf(value, base, names) {
  let power = 0;
  while (power < names.length - 1 && Math.abs(value) >= base ** (power + 1)) power += 1;
  return { size: base ** power, name: names[power] };
}

export const byteUnit = (value) => unitOf(value, 1024, BYTE_UNITS);
export const rateUnit = (value) => unitOf(value, 1000, RATE_UNITS);

export const inUnit = (value, unit) =>
  `${digits(value / unit.size).replace(/^-/, "−")}\u00a0${unit.name}`.trim();

export const bytes = (value) => inUnit(value, byteUnit(value));

export function duration(seconds) {
  const units = [[86400, "days"], [3600, "h"], [120, "min", 60]];
  const [least, name, size = least] = units.find(([from]) => seconds >= from) ?? [1, "s"];
  const amount = Number((seconds / size).toFixed(1));
  return `${amount}\u00a0${amount === 1 && name === "days" ? "day" : name}`;
}

export function moment(time) {
  const date = new Date(time);
  if (date.toDateString() === new Date().toDateString()) return date.toLocaleTimeString();
  return date.toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
}

// One of the API's names, such as "no_progress", as words.
export const words = (name) => name.replaceAll("_", " ");
