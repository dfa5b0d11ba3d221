// The other sites, and several caches behind this index.

import { badge, byId, quoted } from "./dom.js";
import { bytes, count, counted, duration } from "./format.js";
import { Table } from "./table.js";

const number = (title, show) => ({ title, kind: "number", show });

function siteState({ state, last_heard_seconds: silence }) {
  return state === "up" ? badge("up", "good") : badge(`away for ${duration(silence)}`, "bad");
}

function cacheStates({ state, caches }) {
  if (state !== "up") return "";
  if (caches.length === 0) return badge("none", "warn");
  return caches.map((cache) =>
    cache.state === "up" ? badge("up", "good") : badge(`${cache.address} ${cache.state}`, "warn"));
}

const table = new Table("site-list", {
  key: (site) => site.name,
  empty: "",
  columns: [
    { title: "Site", kind: "name",
      show: (site) => [quoted(site.name), site.this_site ? " (this site)" : ""] },
    { title: "State", show: siteState },
    number("Clients", (site) => count(site.clients)),
    { title: "Caches", show: cacheStates },
    number("Cached files", (site) => count(site.cached_files)),
    number("In use", (site) => `${bytes(site.used_bytes)} of ${bytes(site.capacity_bytes)}`),
    number("Served", (site) => bytes(site.served_bytes)),
    number("To other sites", (site) => bytes(site.served_to_other_sites_bytes)),
    number("To other caches", (site) => bytes(site.sent_to_caches_bytes))],
});

// Nothing without a cluster.
export function clusterHealth(cluster) {
  if (!cluster?.nats) return null;
  const ailing = (text) => ({ tone: "warn", state: "needs attention", text });
  const { nats, sites } = cluster;
  if (!nats.connected) return ailing(`This site serves alone. NATS: ${nats.trouble}`);
  if (nats.trouble) return ailing(`Blocks and pins are not being exchanged: ${nats.trouble}`);
  const up = sites.filter(({ state }) => state === "up");
  const text = `${count(up.length)} of ${counted(sites.length, "site")} up`;
  const isWhole = up.length === sites.length &&
    up.every(({ caches }) => caches.every(({ state }) => state === "up"));
  return isWhole ? { tone: "good", state: "healthy", text } : ailing(`${text}. See Sites.`);
}

export function showSites(answer) {
  const { nats, sites } = answer.data ?? {};
  const isAlone = !nats && !(sites?.[0].caches.length > 1);
  byId("sites").hidden = byId("sites-link").hidden = isAlone;
  table.show(answer, (data) => data.sites);
}
