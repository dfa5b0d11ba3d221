import { byId, element } from "./dom.js";
import { byteUnit, inUnit, moment, rateUnit } from "./format.js";

const MINUTE = 60000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const TICK_STEPS = [[MINUTE, [1, 2, 5, 10, 15, 30]], [HOUR, [1, 2, 4, 6, 12]],
  [DAY, [1, 2, 7, 14, 30, 60, 120]]].flatMap(([unit, counts]) => counts.map((n) => n * unit));

// Each of these turns the history's points into a line's values. null leaves a gap.
const runningTotal = (key) => (points) => {
  let total = 0;
  return points.map((point) => (total += point[key]));
};
const fromCache = (read) => (points) => points.map((p) => p.cache_seconds > 0 ? read(p) : null);
const bitRate = (key) => fromCache((point) => 8 * point[key] / point.cache_seconds);

const CHARTS = [
  { title: "Saved, as a running total", unitOf: byteUnit, lines: [
    { label: "Radio uplink", colour: "uplink", values: runningTotal("uplink_saved_bytes") },
    { label: "Transit", colour: "transit", values: runningTotal("transit_saved_bytes") }] },
  { title: "The cache's traffic", unitOf: rateUnit, lines: [
    { label: "Served", colour: "served", values: bitRate("served_bytes") },
    { label: "Fetched", colour: "fetched", values: bitRate("fetched_bytes") }] },
  { title: "Clients online", unitOf: () => ({ size: 1, name: "" }), lines: [
    { label: "Clients", colour: "served", values: (points) => points.map((p) => p.clients) }] },
  { title: "Cache in use", unitOf: byteUnit, lines: [
    { label: "In use", colour: "served", values: fromCache((point) => point.used_bytes) }] },
];

const colourOf = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

// It starts no earlier than it must, and its ticks fall on round local times.
function timeAxis(history, width) {
  const max = Date.parse(history.time);
  const first = Math.min(Date.parse(history.points[0].time), max - 2 * MINUTE);
  const min = Math.max(first, max - 1000 * history.span_seconds);
  const step = TICK_STEPS.find((size) => (max - min) / size <= width / 95) ?? TICK_STEPS.at(-1);
  const offset = new Date(max).getTimezoneOffset() * MINUTE;
  const ticks = [];
  for (let at = Math.ceil((min - offset) / step) * step + offset; at <= max; at += step) {
    ticks.push({ value: at });
  }
  const style = step < DAY ? { timeStyle: "short" } : { month: "short", day: "numeric" };
  return {
    type: "linear", min, max, grid: { display: false, borderColor: colourOf("line") },
    afterBuildTicks: (axis) => { axis.ticks = ticks; },
    ticks: {
      color: colourOf("muted"), maxRotation: 0, autoSkipPadding: 12,
      callback: (value) => new Date(value).toLocaleString([], style),
    },
  };
}

function optionsFor(history, { unit, floor, width, hasLegend }) {
  const show = (value) => inUnit(value * unit.size, unit);
  return {
    animation: false,
    maintainAspectRatio: false,
    interaction: { mode: "index", intersect: false },
    scales: {
      x: timeAxis(history, width),
      y: {
        beginAtZero: true, suggestedMax: 1, min: floor,
        grid: { color: colourOf("line"), drawBorder: false },
        ticks: { color: colourOf("muted"), maxTicksLimit: 6, precision: 0, callback: show },
      },
    },
    plugins: {
      legend: { display: hasLegend, align: "end",
        labels: { color: colourOf("text"), boxWidth: 20, boxHeight: 0 } },
      tooltip: { callbacks: {
        title: ([item]) => moment(item.parsed.x),
        label: (item) => `${item.dataset.label}: ${show(item.parsed.y)}`,
      } },
    },
  };
}

// A step in which the index took no sample becomes a gap.
function dataOf(history, values, unit) {
  const step = 1000 * history.step_seconds;
  const data = [];
  history.points.forEach((point, i) => {
    const x = Date.parse(point.time);
    if (i > 0 && x - data.at(-1).x > 2 * step) data.push({ x: x - step, y: null });
    data.push({ x, y: values[i] === null ? null : values[i] / unit.size });
  });
  return data;
}

class TimeChart {
  constructor(definition) {
    this.definition = definition;
    this.canvas = element("canvas", { role: "img" });
    this.plot = element("div", { class: "plot" }, this.canvas);
    this.message = element("p", { class: "empty" }, "Nothing has been recorded in this time yet.");
    byId("charts").append(element("div", { class: "card" },
      element("h3", {}, definition.title), this.plot, this.message));
  }

  show(history) {
    const { title, unitOf, lines } = this.definition;
    const series = lines.map((line) => line.values(history?.points ?? []));
    const known = series.flat().filter((value) => value !== null);
    this.plot.hidden = known.length === 0;
    this.message.hidden = known.length > 0;
    if (known.length === 0) return;

    const unit = unitOf(Math.max(...known.map(Math.abs)) / 3);
    const latest = lines.map(({ label }, i) => `${label} ${inUnit(series[i].at(-1) ?? 0, unit)}`);
    this.canvas.setAttribute("aria-label", `${title}. Latest: ${latest.join(", ")}`);
    this.chart ??= new Chart(this.canvas,
      { type: "line", data: { datasets: lines.map(() => ({})) } });
    lines.forEach(({ label, colour }, i) => Object.assign(this.chart.data.datasets[i], {
      label, data: dataOf(history, series[i], unit), fill: i === 0, borderDash: i > 0 ? [5, 3] : [],
      borderColor: colourOf(colour), backgroundColor: `${colourOf(colour)}1f`, borderWidth: 2,
      pointRadius: history.points.length < 4 ? 3 : 0,
    }));
    // A dip below zero that is too small to see is not worth a row of the grid.
    const floor = Math.min(...known) >= -0.02 * Math.max(...known) ? 0 : undefined;
    this.chart.options = optionsFor(history,
      { unit, floor, width: this.plot.clientWidth, hasLegend: lines.length > 1 });
    this.chart.update();
  }
}

Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
const charts = CHARTS.map((definition) => new TimeChart(definition));

export function showCharts(history) {
  for (const chart of charts) chart.show(history.data);
}
