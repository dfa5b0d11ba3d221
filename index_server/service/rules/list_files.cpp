#include "paddock/index_server/service/rules/list_files.hpp"

#include <fmt/core.h>

#include "paddock/protocol/wire/reader.hpp"
#include "paddock/runtime/config/config.hpp"
#include "paddock/runtime/config/list_files.hpp"
#include "paddock/runtime/text/decode.hpp"

namespace paddock::index_server {
namespace {

using Warnings = std::vector<std::string>;

/// Blank lines, comments, and the empty rows and the separator hint of a spreadsheet.
bool is_filler_line(std::string_view line) {
  const std::size_t start = line.find_first_not_of(" \t,;\"");
  if (start == std::string_view::npos) return true;
  line.remove_prefix(start);
  return line.starts_with('#') || line.starts_with("//") || line.starts_with("sep=");
}

/// `take` throws DecodeError for a line that it cannot use.
void read_list_lines(const std::filesystem::path& path, Warnings& warnings,
                     const std::function<void(std::string_view)>& take) {
  constexpr std::size_t most_warnings = 20;
  const std::string text = runtime::load_list_text(path);
  Warnings problems;
  std::size_t good = 0;
  std::size_t bad = 0;
  for (std::size_t start = 0, number = 1; start < text.size(); ++number) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    const auto line = runtime::trim(std::string_view(text).substr(start, end - start));
    start = end + 1;
    if (is_filler_line(line)) continue;
    try {
      take(line);
      ++good;
    } catch (const protocol::DecodeError& error) {
      if (++bad > most_warnings) continue;
      problems.push_back(fmt::format("{}:{}: {}", path.string(), number, error.what()));
    }
  }
  if (good == 0 && bad > 0) {
    throw runtime::ConfigError(problems.front() + "; no line of this list is usable");
  }
  if (good == 0) warnings.push_back(fmt::format("{}: this list is empty", path.string()));
  for (const std::string& problem : problems) warnings.push_back(problem + "; line skipped");
  if (bad > most_warnings) {
    warnings.push_back(
        fmt::format("{}: more bad lines skipped: {}", path.string(), bad - most_warnings));
  }
}

HashSet load_hashes(std::span<const std::filesystem::path> paths, Warnings& warnings) {
  HashSet hashes;
  for (const auto& path : paths) {
    read_list_lines(path, warnings, [&](std::string_view line) {
      for (const FileHash& hash : hashes_in_line(line)) hashes.insert(hash);
    });
  }
  return hashes;
}

KeywordList load_keywords(std::span<const std::filesystem::path> paths, Warnings& warnings) {
  KeywordList keywords;
  for (const auto& path : paths) {
    read_list_lines(path, warnings, [&](std::string_view line) {
      line = line.substr(0, std::min(line.find(" #"), line.find("\t#")));
      // Cells might be several entries, or one and a remark. Either guess would be wrong for some.
      const std::size_t first = line.find_first_not_of(" \t,;\"");
      const std::string_view cells = line.substr(0, line.find_last_not_of(" \t,;\"") + 1);
      if (cells.find_first_of("\t,;", first) != std::string_view::npos) {
        throw protocol::DecodeError("there are several cells; put each entry on a line of its own");
      }
      if (!keywords.add(line)) throw protocol::DecodeError("there is no letter or digit");
    });
  }
  return keywords;
}

protocol::RangeSet load_filtered_ranges(const runtime::Config& config, Warnings& warnings) {
  std::vector<protocol::AddressRange> all;
  for (const auto& path : config.control.ip_filters) {
    const auto filter = runtime::load_ip_filter(path, config.control.ip_filter_level, warnings);
    all.insert(all.end(), filter.ranges().begin(), filter.ranges().end());
    // Lists made for the public Internet often name the private ranges.
    for (const protocol::AddressRange& served : config.subscribers) {
      const auto covers = [&](const protocol::AddressRange& range) {
        return range.contains(served.first) && range.contains(served.last);
      };
      if (std::ranges::none_of(filter.ranges(), covers)) continue;
      warnings.push_back(fmt::format("{}: this shuts out all subscribers from {} to {}",
                                     path.string(), served.first.text(), served.last.text()));
    }
  }
  return protocol::RangeSet(std::move(all));
}

}  // namespace

Lists load_lists(const runtime::Config& config, std::vector<std::string>& warnings) {
  const runtime::ControlConfig& control = config.control;
  if (!control.allow_list_only && !control.allowed_hashes.empty()) {
    warnings.emplace_back("control.allowed_hashes has no effect without control.allow_list_only");
  }
  return {.blocked = load_hashes(control.blocked_hashes, warnings),
          .keywords = load_keywords(control.blocked_keywords, warnings),
          .allowed = load_hashes(control.allowed_hashes, warnings),
          .allow_list_only = control.allow_list_only,
          .filtered = load_filtered_ranges(config, warnings)};
}

}  // namespace paddock::index_server
