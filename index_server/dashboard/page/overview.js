// The first screen: health and savings.

import { badge, byId, element, fill } from "./dom.js";
import { bytes, count, counted, moment } from "./format.js";
import { clusterHealth } from "./sites.js";

const well = (text) => ({ tone: "good", state: "healthy", text });
const ailing = (text) => ({ tone: "warn", state: "needs attention", text });

// Nothing if the service is up and says that it can do its job.
function troubleOf({ health, status }, name) {
  if (health.status === 503) return ailing(health.error);
  const error = health.error ?? status.error;
  if (!error) return null;
  return { tone: "bad", state: "down", text: `${error}. Start it, or check ${name}.admin.` };
}

function cacheHealth(cache, seenByIndex) {
  const trouble = troubleOf(cache, "cache");
  if (trouble) return trouble;
  if (!seenByIndex.connected) return ailing("The index does not hear from it. Check cache.index.");
  const { uploads, queued, fetching, waiting } = cache.status.data;
  if (queued > 0) return ailing(`All upload slots are taken, and ${count(queued)} more wait.`);
  const work = `Serving ${counted(uploads, "download")}, fetching ${counted(fetching, "file")}`;
  return well(waiting > 0 ? `${work}, ${count(waiting)} waiting on a fetch` : work);
}

function crawlerHealth(crawler) {
  const trouble = troubleOf(crawler, "crawler");
  if (trouble) return trouble;
  const { servers, usable_servers: usable } = crawler.status.data;
  if (servers.length === 0) return well("Idle: no outside servers are set");
  const text = `${count(usable)} of ${counted(servers.length, "outside server")} usable`;
  return usable > 0 ? well(text) : ailing(text);
}

export function showVerdict(tone, text, services = []) {
  byId("health").className = tone;
  fill(byId("verdict"), text);
  byId("services").hidden = services.length === 0;
  fill(byId("services"), ...services.map(([name, health]) => element("li", {},
    element("strong", {}, name), badge(health.state, health.tone), element("p", {}, health.text))));
}

export function showHealth({ index, cache, crawler }) {
  const { clients, files, cache: seenByIndex } = index.status.data;
  const services = [
    ["Index", well(`${counted(clients, "client")}, ${counted(files, "file")} on offer`)],
    ["Cache", cacheHealth(cache, seenByIndex)],
    ["Crawler", crawlerHealth(crawler)],
    ["Cluster", clusterHealth(index.sites.data)],
  ].filter(([, health]) => health);
  const unwell = services.filter(([, { tone }]) => tone !== "good");
  if (unwell.length === 0) return showVerdict("good", "Everything is healthy", services);
  const phrases = unwell.map(([name, { state }]) =>
    `${name.toLowerCase()} ${state === "down" ? "is down" : state}`);
  const tone = unwell.some(([, health]) => health.tone === "bad") ? "bad" : "warn";
  return showVerdict(tone, `The ${phrases.join(" and the ")}`, services);
}

function showTile(id, value, note) {
  fill(byId(id).querySelector("strong"), value === undefined ? "–" : bytes(value));
  fill(byId(id).querySelector("p"), note);
  byId(id).classList.toggle("negative", value < 0);
}

export function showSavings(history, cacheStatus) {
  const sum = (key) => history.data?.points.reduce((total, point) => total + point[key], 0);
  const totals = history.data?.totals;
  fill(byId("history-trouble"), totals ? "" : `The history is not available: ${history.error}`);
  for (const [id, none] of [["uplink", "Nothing from subscribers was cached yet"],
    ["transit", "Nothing from outside was cached yet"]]) {
    const key = `${id}_saved_bytes`;
    let note = totals ? none : "";
    if (totals?.[key]) note = `${bytes(totals[key])} in all, since ${moment(totals.since)}`;
    if (sum(key) < 0) note = `Filling the cache has not paid off yet. ${note}`;
    showTile(id, sum(key), note);
  }
  showTile("served", sum("served_bytes"),
    totals ? `for ${bytes(sum("fetched_bytes"))} fetched` : "");

  const cache = cacheStatus.data;
  const passing =
    cache?.provisional_bytes ? `; ${bytes(cache.provisional_bytes)} read through` : "";
  showTile("room", cache?.used_bytes,
    cache ? `of ${bytes(cache.capacity_bytes)}, ${counted(cache.files, "file")}${passing}` : "");
  const share = cache ? cache.used_bytes / cache.capacity_bytes : 0;
  byId("room").querySelector("progress").value = share;
}
