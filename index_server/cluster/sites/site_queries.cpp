#include "paddock/index_server/cluster/sites/site_queries.hpp"

namespace paddock::index_server {

bool SiteQueries::search(const protocol::SearchExpression& expression, OnFiles on_files,
                         OnSettled on_settled) {
  auto on_answer = [on_files = std::move(on_files)](SiteId, SiteMessage& answer) {
    if (auto* found = std::get_if<SearchFound>(&answer)) on_files(found->files);
  };
  return messenger_.ask(SearchWanted{expression}, answer_time(),
                        {std::move(on_answer), std::move(on_settled)});
}

bool SiteQueries::find_sources(const FileKey& file, OnSources on_sources, OnSettled on_settled) {
  auto on_answer = [this, on_sources = std::move(on_sources)](SiteId, SiteMessage& answer) {
    if (auto* found = std::get_if<SourcesFound>(&answer)) {
      on_sources(std::move(found->name), with_aliases(found->sources));
    }
  };
  return messenger_.ask(SourcesWanted{file}, answer_time(),
                        {std::move(on_answer), std::move(on_settled)});
}

std::vector<Source> SiteQueries::with_aliases(std::span<const Source> found) {
  std::vector<Source> sources;
  for (Source source : found) {
    if (!source.id.is_high()) {
      if (!source.user) continue;
      const auto alias = aliases_.alias_for({source.id, *source.user}, clients_, now_());
      if (!alias) continue;
      source.id = *alias;
    }
    sources.push_back(source);
  }
  return sources;
}

bool SiteQueries::request_callback(const Client& requester, Source dialled, ClientId target,
                                   const std::optional<protocol::UserHash>& user) {
  auto original = aliases_.use(target, now_());
  if (user && (!original || original->second != *user)) original = {target, *user};
  if (!original || !exist()) return false;
  if (const CacheStatus* cache = caches_.at(requester.slot)) {
    dialled.id = ClientId::of(announcer_.address_of(*cache));
  }
  return messenger_.send(SiteId::everyone,
                         RemoteCallback{original->first, original->second, dialled});
}

void SiteQueries::announce_holder(const runtime::AddressHolder& holder) {
  announcer_.note_change(holder);
}

}  // namespace paddock::index_server
