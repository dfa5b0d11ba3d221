#include "paddock/index_server/service/rules/list_loader.hpp"

#include "paddock/index_server/service/rules/list_files.hpp"
#include "paddock/runtime/admin/metrics.hpp"
#include "paddock/runtime/system/log.hpp"
#include "paddock/runtime/text/escape.hpp"

namespace paddock::index_server {
namespace {

std::string summary_of(const Lists& lists) {
  return fmt::format("blocked hashes: {}; keywords: {}; filtered ranges: {}; allowed hashes: {}",
                     lists.blocked.size(), lists.keywords.size(), lists.filtered.ranges().size(),
                     lists.allow_list_only ? std::to_string(lists.allowed.size()) : "all");
}

bool is_void(const std::string& summary) { return summary == summary_of({}); }

}  // namespace

ListLoader::ListLoader(const runtime::ServiceContext& context, const runtime::Config& config,
                       const Rules& rules, SetLists set_lists, AuditLog& audit)
    : log_(context.log), set_lists_(std::move(set_lists)), audit_(audit), worker_(context.loop) {
  std::vector<std::string> warnings;
  Lists lists = load_lists(config, warnings);
  summary_ = apply(std::move(lists), warnings);
  if (!is_void(summary_)) log_.info("loaded the lists ({})", summary_);

  const auto gauge = [&](const char* source, const HashSet& hashes) {
    context.metrics.gauge("index_blocked_hashes", "Hashes that the operator has blocked.",
                          [&hashes] { return static_cast<double>(hashes.size()); },
                          {{"source", source}});
  };
  gauge("admin", rules.blocks);
  gauge("lists", rules.lists.blocked);
  context.metrics.gauge("index_lists_stale", "1 if the last reload of the lists failed.",
                        [this] { return has_failed_ ? 1.0 : 0.0; });
}

void ListLoader::reload(const runtime::Config& config) {
  if (std::exchange(is_loading_, true)) {
    next_ = config;
    return;
  }
  worker_.submit(
      [this, config]() -> runtime::Worker::Then {
        std::vector<std::string> warnings;
        auto lists = std::make_shared<Lists>(load_lists(config, warnings));
        return [this, lists, warnings] {
          const std::string before = std::exchange(summary_, apply(std::move(*lists), warnings));
          if (!is_void(before) || !is_void(summary_)) {
            audit_.note({.action = "reload", .target = "lists", .detail = summary_});
            log_.info("loaded the lists ({})", summary_);
          }
          finish_reload(false);
        };
      },
      [this](const std::string& cause) {
        log_.error("keeping the old lists: {}", cause);
        finish_reload(true);
      });
}

std::string ListLoader::apply(Lists lists, std::span<const std::string> warnings) {
  for (const std::string& warning : warnings) log_.warning("{}", warning);
  std::string summary = summary_of(lists);
  set_lists_(std::move(lists));
  return summary;
}

void ListLoader::finish_reload(bool has_failed) {
  has_failed_ = has_failed;
  is_loading_ = false;
  if (const auto config = std::exchange(next_, std::nullopt)) reload(*config);
}

void check_lists(const runtime::Config& config) {
  std::vector<std::string> warnings;
  const std::string summary = summary_of(load_lists(config, warnings));
  for (const std::string& warning : warnings) {
    fmt::print(stderr, "paddock-index: warning: {}\n", runtime::printable(warning));
  }
  if (!is_void(summary)) fmt::print("paddock-index: {}\n", summary);
}

}  // namespace paddock::index_server
