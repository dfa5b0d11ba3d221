#include <fmt/format.h>

#include "paddock/runtime/text/escape.hpp"
#include "paddock/sim/core/embedded_files.hpp"
#include "paddock/sim/report/format.hpp"

namespace paddock::sim {
namespace {

constexpr std::string_view page_template = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
</head>
<body>
<main>
<p class="kicker">paddock-sim {command}, seed {seed}</p>
<h1>{title}</h1>
{body}</main>
<script type="application/json" id="report">{data}</script>
<script>{library}</script>
<script>{script}</script>
</body>
</html>
)";

std::string html_text(std::string_view text) {
  return runtime::escape_html(runtime::printable(text));
}

std::string html_note(const std::string& note) {
  return note.empty() ? "" : fmt::format("<p class=\"note\">{}</p>\n", html_text(note));
}

std::string html_box(std::string_view kind, std::string_view title,
                     const std::vector<std::string>& paragraphs) {
  if (paragraphs.empty()) return {};
  std::string html = fmt::format("<section class=\"{}\"><h2>{}</h2>\n", kind, title);
  for (const std::string& text : paragraphs) html += fmt::format("<p>{}</p>\n", html_text(text));
  return html + "</section>\n";
}

std::string html_table(const Table& table) {
  const auto row_of = [&](std::string_view tag, const auto& text_of) {
    std::string row = "<tr>";
    for (std::size_t c = 0; c < table.columns.size(); ++c) {
      if (table.columns[c].detail) continue;
      const bool number = table.columns[c].unit != Unit::text;
      row += fmt::format("<{0}{1}>{2}</{0}>", tag, number ? " class=\"number\"" : "",
                         html_text(text_of(c)));
    }
    return row + "</tr>\n";
  };
  std::string rows;
  for (const auto& row : table.rows) {
    rows += row_of("td", [&](std::size_t c) { return format_cell(row[c], table.columns[c].unit); });
  }
  return fmt::format(
      "<section><h2>{}</h2>\n<div "
      "class=\"scroll\"><table>\n<thead>{}</thead>\n<tbody>\n{}</tbody></table></div>\n{}</"
      "section>\n",
      html_text(table.title), row_of("th", [&](std::size_t c) { return table.columns[c].title; }),
      rows, html_note(table.note));
}

std::string html_chart(const Chart& chart, std::size_t index) {
  return fmt::format(
      "<section><h2>{0}</h2>\n<div class=\"plot\"><canvas id=\"chart-{1}\" role=\"img\" "
      "aria-label=\"{0}\"></canvas></div>\n{2}</section>\n",
      html_text(chart.title), index, html_note(chart.note));
}

Table parameter_table(const Report& report) {
  Table table{.title = "Parameters",
              .note = fmt::format("paper: from {}. assumed: Paddock's own assumption; put in your "
                                  "figure with --set. given: from your scenario or command line.",
                                  report.paper)};
  for (const Parameter& parameter : report.parameters) {
    table.start_row();
    table.add({.title = "Parameter"}, parameter.key);
    table.add({.title = "Value"}, parameter.value);
    table.add({.title = "Origin"}, std::string(to_string(parameter.origin)));
  }
  return table;
}

/// With no "<" in it, nothing in the data can end its script element.
std::string json_for_script(const Report& report) {
  std::string safe;
  for (const char c : render_json(report)) safe += c == '<' ? "\\u003c" : std::string(1, c);
  return safe;
}

}  // namespace

std::string render_html(const Report& report) {
  std::string body =
      report.description.empty() ? "" : fmt::format("<p>{}</p>\n", html_text(report.description));
  body += html_box("advice", "What to choose", report.advice);
  body += html_box("warnings", "Warnings", report.warnings);
  for (std::size_t i = 0; i < report.charts.size(); ++i) body += html_chart(report.charts[i], i);
  for (const Table& table : report.tables) {
    if (!table.detail) body += html_table(table);
  }
  if (!report.parameters.empty()) body += html_table(parameter_table(report));

  const auto files = embedded_files();
  // The library's last line points to a source map, which a browser's debugger would ask for.
  const std::string_view library = files.at("chart.min.js");
  return fmt::format(page_template, fmt::arg("title", html_text(report.title)),
                     fmt::arg("command", html_text(report.command)), fmt::arg("seed", report.seed),
                     fmt::arg("body", body), fmt::arg("style", files.at("page.css")),
                     fmt::arg("data", json_for_script(report)),
                     fmt::arg("library", library.substr(0, library.rfind("//# sourceMappingURL"))),
                     fmt::arg("script", files.at("page.js")));
}

}  // namespace paddock::sim
