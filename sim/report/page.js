"use strict";
// Draws the charts of the JSON report that is embedded in the page.

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00",
                 "#56b4e9", "#7b3294", "#8c6d31", "#7f7f7f", "#c1121f"];
const MARKERS = ["circle", "rect", "triangle", "rectRot", "crossRot"];
const SCALES = {
  ratio: [[0.01, "%"]],
  bytes: ["B", "KiB", "MiB", "GiB", "TiB", "PiB"].map((name, power) => [1024 ** power, name]),
  seconds: [[1, "s"], [60, "min"], [3600, "h"], [86400, "days"]],
};

const report = JSON.parse(document.getElementById("report").textContent);

// A name keeps its colour in every chart.
const styleIndex = new Map();
function styleOf(series) {
  if (series.dashed) return { colour: "#1c2430", marker: "line" };
  if (!styleIndex.has(series.name)) styleIndex.set(series.name, styleIndex.size);
  const index = styleIndex.get(series.name);
  return { colour: COLOURS[index % COLOURS.length], marker: MARKERS[index % MARKERS.length] };
}

// Picks one unit for a whole axis, so that its ticks are round numbers.
function scaleOf(axis, values) {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const choices = SCALES[axis.unit] ?? [[1, ""]];
  const [divisor, name] = choices.filter(([size]) => largest >= 3 * size).pop() ?? choices[0];
  return { divisor, name, title: name ? `${axis.title} (${name})` : axis.title };
}

// Confidence intervals: a band behind each line, whiskers on each bar.
const intervals = {
  id: "intervals",
  afterDatasetDraw(chart, { index, meta }) {
    const dataset = chart.data.datasets[index];
    const edge = (i, sign) => [meta.data[i].x,
      chart.scales.y.getPixelForValue(dataset.data[i].y + sign * dataset.data[i].ci)];
    const indices = [...dataset.data.keys()];
    const { ctx, chartArea } = chart;
    ctx.save();
    ctx.beginPath();
    ctx.rect(chartArea.left, chartArea.top, chartArea.width, chartArea.height);
    ctx.clip();
    ctx.beginPath();
    if (meta.type === "line") {
      indices.forEach((i) => ctx.lineTo(...edge(i, 1)));
      indices.reverse().forEach((i) => ctx.lineTo(...edge(i, -1)));
      ctx.fillStyle = `${dataset.borderColor}30`;
      ctx.fill();
    } else {
      for (const i of indices.filter((i) => dataset.data[i].ci > 0)) {
        const [[x, top], [, bottom]] = [edge(i, 1), edge(i, -1)];
        for (const [x1, y1, x2, y2] of [[x, top, x, bottom], [x - 4, top, x + 4, top],
                                        [x - 4, bottom, x + 4, bottom]]) {
          ctx.moveTo(x1, y1);
          ctx.lineTo(x2, y2);
        }
      }
      ctx.strokeStyle = "#1c2430";
      ctx.stroke();
    }
    ctx.restore();
  },
};

function draw(chart, canvas) {
  const points = chart.series.flatMap((series) => series.points);
  const categorical = chart.categories.length > 0;
  const x = categorical ? { title: chart.x.title } : scaleOf(chart.x, points.map((p) => p.x));
  const y = scaleOf(chart.y, points.map((p) => p.y));
  // The axis has room for the confidence intervals too.
  const top = points.reduce((most, p) => Math.max(most, p.y + (p.y_ci ?? 0)), -Infinity);
  const digits = (value) => Number(value.toPrecision(4)).toString();

  const datasets = chart.series.map((series) => {
    const { colour, marker } = styleOf(series);
    const asBars = chart.kind === "bars" && !series.dashed;
    return {
      type: asBars ? "bar" : "line",
      label: series.name,
      data: series.points.map((p) => ({
        x: categorical ? chart.categories[p.x] : p.x / x.divisor,
        y: p.y / y.divisor,
        ci: (p.y_ci ?? 0) / y.divisor,
      })),
      borderColor: colour,
      backgroundColor: colour,
      borderWidth: asBars ? 0 : 2,
      borderDash: series.dashed ? [6, 4] : [],
      pointStyle: asBars ? "rect" : marker,
      pointRadius: series.dashed || series.points.length > 30 ? 0 : 3,
    };
  });

  const label = ({ dataset, raw }) =>
    `${dataset.label}: ${digits(raw.y)}${raw.ci ? ` ± ${digits(raw.ci)}` : ""} ${y.name}`;
  new Chart(canvas, {
    type: chart.kind === "bars" ? "bar" : "line",
    data: { labels: categorical ? chart.categories : undefined, datasets },
    plugins: [intervals],
    options: {
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: "index", intersect: false },
      scales: {
        x: { type: categorical ? "category" : "linear", title: { display: true, text: x.title } },
        y: { type: chart.y.logarithmic ? "logarithmic" : "linear",
             suggestedMax: Math.min(top, chart.y.unit === "ratio" ? 1 : top) / y.divisor,
             title: { display: true, text: y.title } },
      },
      plugins: {
        legend: { position: "bottom", labels: { usePointStyle: true } },
        tooltip: { callbacks: { label } },
      },
    },
  });
  canvas.dataset.drawn = "yes";
}

Chart.defaults.font.size = 13;
Chart.defaults.color = "#1c2430";
report.charts.forEach((chart, index) => draw(chart, document.getElementById(`chart-${index}`)));
