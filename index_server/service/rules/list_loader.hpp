#pragma once

#include "paddock/index_server/commands/interfaces.hpp"
#include "paddock/index_server/state/rules/rules.hpp"
#include "paddock/runtime/loop/worker.hpp"
#include "paddock/runtime/service/service.hpp"

namespace paddock::index_server {

/// Reads the operator's lists into the index: at the start, and off the loop at each reload.
class ListLoader {
 public:
  using SetLists = std::function<void(Lists)>;

  /// Throws ConfigError if a list is bad.
  ListLoader(const runtime::ServiceContext& context, const runtime::Config& config,
             const Rules& rules, SetLists set_lists, AuditLog& audit);

  /// If a list is bad, all the old ones stay in force.
  void reload(const runtime::Config& config);

 private:
  /// Returns what is now in force, in words.
  std::string apply(Lists lists, std::span<const std::string> warnings);
  void finish_reload(bool has_failed);

  runtime::Log& log_;
  SetLists set_lists_;
  AuditLog& audit_;
  std::string summary_;
  bool is_loading_ = false;
  bool has_failed_ = false;
  /// The latest reload that came during another.
  std::optional<runtime::Config> next_;
  runtime::Worker worker_;
};

/// For --check. Prints warnings, and throws ConfigError if a list is bad.
void check_lists(const runtime::Config& config);

}  // namespace paddock::index_server
