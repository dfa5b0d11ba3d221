import { badge, quoted } from "./dom.js";
import { bytes, count, duration } from "./format.js";
import { Table } from "./table.js";

const TONES = { valid: "good", stale: "warn", "possibly-stale": "warn", missing: "bad" };
const CHECKS_WITHOUT_A_TIME = { push: "when told", "every-time": "when asked", afca: "when asked" };

function version({ version: held, newest_version: newest }) {
  if (held === null) return "none";
  return newest > held ? `${count(held)} of ${count(newest)}` : count(held);
}

function source({ role, owner, follows, parent }) {
  if (role === "owner") return "published here";
  if (role === "follower") return quoted(follows);
  return parent && parent !== owner ? [quoted(owner), " through ", quoted(parent)] : quoted(owner);
}

function nextCheck({ role, mode, next_check_in_seconds: seconds }) {
  if (role === "owner") return "none needed";
  if (seconds === null) return CHECKS_WITHOUT_A_TIME[mode];
  return seconds < 0.1 ? "now" : `in ${duration(seconds)}`;
}

function note({ problem, incoming, refreshing, state, listed }) {
  if (problem) return quoted(problem);
  if (incoming) return "A new version is coming in.";
  if (refreshing && !listed) return "The current version is being fetched.";
  return state === "stale" && listed ? "Listed, as it is within this site's tolerance." : "";
}

const table = new Table("publications", {
  key: ({ name }) => name,
  empty: "Nothing is published or followed. For a file that changes, " +
    "run paddock publish NAME FILE, or add its URL to cache.follow.",
  columns: [
    { title: "Name", kind: "name", show: ({ name, hash }) => quoted(name, hash ?? "") },
    { title: "Version", kind: "number", show: version },
    { title: "Size", kind: "number", show: ({ size }) => size === null ? "" : bytes(size) },
    { title: "State", show: ({ state }) => badge(state.replace("-", " "), TONES[state]) },
    { title: "From", show: source },
    { title: "Mode", show: ({ mode }) => mode },
    { title: "Next check", show: nextCheck },
    { title: "Note", show: note }],
});

export const showPublications = (answer) => table.show(answer, (data) => data.publications);
