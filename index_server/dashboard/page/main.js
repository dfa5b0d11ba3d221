import { askForToken, setUpActions } from "./actions.js";
import { readAll, token } from "./api.js";
import { showCharts } from "./charts.js";
import { byId, fill } from "./dom.js";
import { duration, moment } from "./format.js";
import { showHealth, showSavings, showVerdict } from "./overview.js";
import { showPublications } from "./publications.js";
import { showSites } from "./sites.js";
import { showTables } from "./tables.js";
import { showWaiters } from "./waiters.js";

const REFRESH_MS = 3000;
const RANGE_KEY = "paddock-range";

let round = 0;
let isPaused = false;
let hasAskedForToken = false;
let isRangeSettled = false;
let lastHeard;

async function readSite() {
  const [index, cache, crawler] = await Promise.all([
    readAll({ status: "status", history: `history?range=${byId("range").value}`,
      popular: "popular?limit=100", blocks: "blocks", audit: "audit?limit=100", sites: "sites" }),
    readAll({ health: "cache/healthz", status: "cache/status", files: "cache/files?limit=1000",
      events: "cache/events", pins: "cache/pins", publications: "cache/publications",
      // Last, because a refused token ends the reading, and only this route always needs one.
      ...token.get() && { waiters: "cache/waiters?limit=1000" } }),
    readAll({ health: "crawler/healthz", status: "crawler/status" }),
  ]);
  return { index, cache, crawler };
}

// A young site starts on a range that its history fills. Gives whether the range changed.
function settleRange(history) {
  if (isRangeSettled || !history) return false;
  isRangeSettled = true;
  const age = (Date.parse(history.time) - Date.parse(history.totals.since)) / 1000;
  if (age > 4 * 3600) return false;
  byId("range").value = age > 600 ? "1h" : "5m";
  return true;
}

async function showLocked() {
  byId("figures").hidden = true;
  showVerdict("warn", "Enter the token to see this site from here");
  if (hasAskedForToken && !token.get()) return;
  hasAskedForToken = true;
  if (await askForToken()) refresh();
}

function showUnreachable({ status, error }) {
  byId("figures").classList.add("stale");
  const problem = status === 0 ? "The index does not answer." : error;
  const age = lastHeard ? ` These figures are from ${moment(lastHeard)}.` : "";
  showVerdict("bad", problem + age);
}

function showSite(site) {
  const status = site.index.status.data;
  lastHeard = new Date();
  byId("figures").hidden = false;
  byId("figures").classList.remove("stale");
  document.title = `Paddock: ${status.site}`;
  fill(byId("site"), status.site);
  fill(byId("footer"), `Paddock ${status.version}. The index has run for ` +
    `${duration(status.uptime_seconds)}. Updated at ${moment(lastHeard)}.`);
  showHealth(site);
  showSavings(site.index.history, site.cache.status);
  showCharts(site.index.history);
  showSites(site.index.sites);
  showTables(site);
  showWaiters(site.cache.waiters);
  showPublications(site.cache.publications);
}

async function refresh() {
  const mine = ++round;
  const site = await readSite();
  if (mine !== round) return;
  setTimeout(() => mine === round && refreshIfWatched(), REFRESH_MS);
  const { status, history } = site.index;
  if (status.status === 401) showLocked();
  else if (!status.data) showUnreachable(status);
  else if (settleRange(history.data)) refresh();
  else showSite(site);
}

function refreshIfWatched() {
  if (!isPaused && !document.hidden) refresh();
}

if (sessionStorage.getItem(RANGE_KEY)) {
  byId("range").value = sessionStorage.getItem(RANGE_KEY);
  isRangeSettled = true;
}
byId("range").addEventListener("change", ({ target }) => {
  sessionStorage.setItem(RANGE_KEY, target.value);
  isRangeSettled = true;
  refresh();
});
byId("pause").addEventListener("click", ({ target }) => {
  isPaused = !isPaused;
  fill(target, isPaused ? "Resume" : "Pause");
  refreshIfWatched();
});
document.addEventListener("visibilitychange", refreshIfWatched);
document.addEventListener("paddock-change", refresh);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", refresh);
setUpActions();
refresh();
