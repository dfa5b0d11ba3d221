#pragma once

#include <absl/container/flat_hash_map.h>

#include "paddock/index_server/cluster/link/messages.hpp"

namespace paddock::index_server {

/// What other sites have said of the files whose requests they sent here, in this interval and the
/// one before. A winner needs it to admit a file that nobody at its own site has or wants.
class ReportedSupply {
 public:
  struct Report {
    std::uint32_t sources = 0;
    std::uint32_t outside_sources = 0;
    std::string name;
  };

  void note(const RequestCount& count) {
    constexpr std::size_t most_files = 500'000;
    if (count.sources == 0 && count.outside_sources == 0) return;
    if (current_.size() >= most_files && !current_.contains(count.file)) return;
    Report& report = current_[count.file];
    report.sources = std::max(report.sources, count.sources);
    report.outside_sources = std::max(report.outside_sources, count.outside_sources);
    if (!count.name.empty()) report.name = count.name;
  }

  void start_interval() { previous_ = std::exchange(current_, {}); }

  /// Null if no site knew a source.
  const Report* of(const FileKey& file) const {
    for (const Table* table : {&current_, &previous_}) {
      if (table->empty()) continue;
      if (const auto found = table->find(file); found != table->end()) return &found->second;
    }
    return nullptr;
  }

 private:
  using Table = absl::flat_hash_map<FileKey, Report>;

  Table current_;
  Table previous_;
};

}  // namespace paddock::index_server
