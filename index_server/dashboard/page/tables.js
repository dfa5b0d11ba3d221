import { block, pin, unblock, unpin } from "./actions.js";
import { badge, button, byId, element, fill, quoted } from "./dom.js";
import { bytes, count, counted, digits, duration, moment, words } from "./format.js";
import { Table } from "./table.js";

const REASONS = {
  requested: "it was requested",
  above_threshold: "passed the threshold",
  expected_gain: "expected to pay for its fetch",
  verified: "fetched whole and verified",
  restored: "on disk at the start",
  replaced: "made room for a better file",
  over_capacity: "the capacity was lowered",
  no_progress: "no source sent anything",
  broken: "damaged or unreadable",
  superseded: "an old version of a publication",
  read_through: "read through on request",
  abandoned: "all who asked for it have gone",
};
const READ_THROUGH = {
  off: " Read-through is off.",
  unreachable: " Read-through is on for subscribers who can reach no source.",
  all: " Read-through is on for every request.",
};
const TONES = {
  stored: "good", logged_in: "good", udp: "good", moving: "good",
  waiting: "warn", fetching: "warn", connecting: "warn", dropped: "warn", stalled: "warn",
  down: "bad", refused: "bad",
};

let pinned = new Set();
let blocked = new Set();

const nameOf = (file) => file.name || file.hash;
const fileKey = (file) => `${file.hash}-${file.size}`;
const stateBadge = (state) => badge(state === "udp" ? "UDP only" : words(state), TONES[state]);
const reasonOf = ({ reason = "" }) => REASONS[reason] ?? words(reason);
const action = (label, run, file) => button(label, () => run(file), `${label} ${nameOf(file)}`);

const note = (text) => element("p", { class: "note" }, text);

function fileActions(file) {
  if (blocked.has(file.hash)) return action("Unblock", unblock, file);
  return [pinned.has(file.hash) ? action("Unpin", unpin, file) : action("Pin", pin, file),
    action("Block", block, file)];
}

function fetchProgress({ size, fetch }) {
  const share = Math.min(1, (fetch?.received_bytes ?? 0) / size);
  return [element("progress", { value: share, "aria-label": "Fetched" }),
    `${Math.floor(100 * share)}\u00a0%`,
    fetch ? note(`${count(fetch.verified_parts)} of ${counted(fetch.parts, "part")} done`) : ""];
}

// A fetch has no figures while the cache prepares the file on disk.
function fetchState({ fetch }) {
  if (!fetch) return stateBadge("preparing");
  return stateBadge(fetch.moving ? "moving" : "stalled");
}

function fetchDownloaders({ fetch }) {
  if (!fetch) return "";
  return [`${count(fetch.waiting)} waiting`, note(`${count(fetch.downloading)} taking parts`)];
}

function fetchSources({ fetch }) {
  if (!fetch) return "";
  return [`${count(fetch.transferring_from)} of ${count(fetch.sources)} sending`,
    note(`queued at ${count(fetch.queued_at)}`)];
}

function serverNote(server) {
  const retry = server.retry_in_seconds ? `Next try in ${duration(server.retry_in_seconds)}.` : "";
  const problem = server.usable ? server.last_warning : server.last_error;
  return [problem && quoted(`${problem}. `), retry];
}

const number = (title, show) => ({ title, kind: "number", show });
const actions = (show) => ({ title: "Actions", kind: "actions", show });
export const NAME = { title: "File", kind: "name",
  show: (file) => quoted(nameOf(file), file.hash) };
const HELD_NAME = { ...NAME,
  show: (file) => [NAME.show(file), ...file.provisional ? [" ", badge("read through")] : []] };
const SIZE = number("Size", (file) => bytes(file.size));
const TIME = { title: "Time", show: (row) => moment(row.time) };
const Q_NOW = number("Q now", (file) => count(file.requests));
const Q_LAST = number("Q last", (file) => count(file.previous_requests));
const WHY_IT_CAME = { title: "Why it came", show: reasonOf };

const popular = new Table("popular", {
  key: fileKey,
  empty: "Nobody has asked for a file in this interval or the last.",
  columns: [NAME, SIZE, Q_NOW, Q_LAST, number("Sources", (file) => count(file.sources)),
    { title: "Served by", show: (file) => file.cached ? badge("cache", "good") : badge("peers") },
    actions(fileActions)],
});

const stored = new Table("stored", {
  key: fileKey,
  empty: "The cache is empty. It fetches a file once enough subscribers ask for it, or you pin it.",
  columns: [HELD_NAME, SIZE, Q_NOW, Q_LAST,
    number("V now", (file) => bytes(file.uploaded_bytes)),
    number("V last", (file) => bytes(file.previous_uploaded_bytes)),
    number("Rank", (file) => file.pinned ? badge("pinned", "good") : digits(file.rank ?? 0)),
    WHY_IT_CAME, actions(fileActions)],
});

const fetches = new Table("fetches", {
  key: fileKey,
  empty: "Nothing is being fetched.",
  columns: [HELD_NAME, SIZE, { title: "Progress", kind: "progress", show: fetchProgress },
    { title: "State", show: fetchState },
    { title: "Downloaders", kind: "brief", show: fetchDownloaders },
    { title: "Sources", kind: "brief", show: fetchSources },
    WHY_IT_CAME, actions(fileActions)],
});

const events = new Table("events", {
  key: (event) => `${event.time}-${event.event}-${event.hash}`,
  empty: "No file has come or gone yet.",
  columns: [NAME, SIZE, TIME, { title: "Event", show: ({ event }) => stateBadge(event) },
    { title: "Why", show: reasonOf }],
});

const servers = new Table("servers", {
  key: (server) => server.address,
  empty: "No outside servers are set, so nothing outside is contacted. " +
    "To find files that no subscriber has, list some under crawler.servers.",
  columns: [
    { title: "Server", kind: "name",
      show: ({ name, address }) => name ? [quoted(name), ` (${address})`] : address },
    { title: "State", show: ({ state }) => stateBadge(state) },
    ...["Users", "Files", "Searches", "Lookups", "Answers"].map((title) =>
      number(title, (server) => count(server[title.toLowerCase()]))),
    { title: "Note", show: serverNote }],
});

const pins = new Table("pins", {
  key: fileKey,
  empty: "Nothing is pinned. A pinned file is fetched now and kept, however few ask for it.",
  columns: [NAME, SIZE, { title: "State", show: ({ state }) => stateBadge(state) },
    actions((file) => action("Unpin", unpin, file))],
});

const blocks = new Table("blocks", {
  key: (file) => file.hash,
  empty: "Nothing was blocked by hand. A blocked file is not listed, cached or served.",
  columns: [NAME, { title: "Reason", show: ({ reason }) => reason && quoted(reason) }, TIME,
    actions((file) => action("Unblock", unblock, file))],
});

const audit = new Table("audit", {
  key: (entry) => `${entry.time}-${entry.action}-${entry.target}`,
  empty: "Pins, blocks and erasures will be listed here.",
  columns: [{ title: "Target", kind: "name", show: ({ target }) => quoted(target) },
    { title: "Action", show: (entry) => badge(words(entry.action)) }, TIME,
    { title: "Detail", show: ({ detail }) => detail && quoted(detail) }],
});

export function showTables({ index, cache, crawler }) {
  pinned = new Set(cache.pins.data?.pins.map((file) => file.hash));
  blocked = new Set(index.blocks.data?.blocks.map((file) => file.hash));
  const interval = index.popular.data?.interval_seconds;
  fill(byId("interval"), interval ? ` of ${duration(interval)}` : "");
  fill(byId("strategy"), cache.status.data ? `, ${cache.status.data.strategy},` : "");
  fill(byId("read-through"), READ_THROUGH[cache.status.data?.read_through] ?? "");

  const inState = (state) => ({ files }) => files.filter((file) => file.state === state);
  // Both intervals count, or the order would be chance each time that a new one opens.
  const demand = (file) => file.requests + file.previous_requests;
  popular.show(index.popular, ({ files }) => files.sort((a, b) => demand(b) - demand(a)));
  stored.show(cache.files, inState("stored"), cache.status.data?.files);
  fetches.show(cache.files, inState("fetching"), cache.status.data?.fetching);
  events.show(cache.events, (data) => data.events);
  servers.show(crawler.status, (data) => data.servers);
  pins.show(cache.pins, (data) => data.pins);
  blocks.show(index.blocks, (data) => data.blocks);
  audit.show(index.audit, (data) => data.actions);
}
