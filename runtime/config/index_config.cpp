#include "paddock/runtime/config/index_config.hpp"

namespace paddock::runtime {

IndexConfig read_index_config(YamlMap section) {
  constexpr std::array<std::string_view, 3> hiding_names{"exclusive", "first", "off"};
  IndexConfig index;
  if (const auto value = section.take("listen")) index.listen = read_listen_address(*value);
  if (const auto value = section.take("admin")) index.admin = read_listen_address(*value);
  if (const auto value = section.take("source_hiding")) {
    // YAML 1.1 tools read a bare `off` as a boolean, and write it back as `false`.
    const bool rewritten = value->text() == "false";
    index.source_hiding =
        rewritten ? SourceHiding::off : static_cast<SourceHiding>(value->choice(hiding_names));
  }
  if (const auto value = section.take("requests_per_minute")) {
    index.requests_per_minute = read_count(*value);
  }
  section.finish();
  return index;
}

}  // namespace paddock::runtime
