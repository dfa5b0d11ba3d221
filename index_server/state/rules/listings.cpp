#include "paddock/index_server/state/rules/listings.hpp"

#include "paddock/protocol/search/query.hpp"
#include "paddock/runtime/config/publication_name.hpp"

namespace paddock::index_server {

const runtime::Listing* Listings::find(std::string_view name) const {
  const auto found = by_name_.find(runtime::publication_key(name));
  return found == by_name_.end() ? nullptr : &found->second;
}

bool Listings::accepts(const runtime::Listing& listing) const {
  const runtime::Listing* known = find(listing.name);
  if (known == nullptr) return !listing.has_ended;
  return known->cache == listing.cache || known->serial <= listing.serial;
}

void Listings::put(const runtime::Listing& listing) {
  const std::string key = runtime::publication_key(listing.name);
  if (const auto old = by_name_.extract(key)) count(old.mapped(), -1);
  if (listing.has_ended) return;
  count(listing, 1);
  by_name_.emplace(key, listing);
}

std::vector<FileRecord> Listings::twins_matching(
    const protocol::SearchExpression& expression) const {
  std::vector<FileRecord> twins;
  if (twin_versions_ == 0) return twins;
  const protocol::Query query(expression);
  for (const auto& [key, listing] : by_name_) {
    if (!listing.listed || versions_.at(listing.listed->hash).listed < 2) continue;
    FileRecord record{
        .file = *listing.listed, .name = listing.name, .sources = 1, .complete_sources = 1};
    if (query.matches(record)) twins.push_back(std::move(record));
  }
  return twins;
}

bool Listings::is_outdated(const FileHash& hash, std::string_view name) const {
  if (const runtime::Listing* named = find(name)) {
    return !named->listed || named->listed->hash != hash;
  }
  const auto version = versions_.find(hash);
  return version != versions_.end() && version->second.listed == 0;
}

void Listings::count(const runtime::Listing& listing, int change) {
  const auto count_use = [&](const FileHash& hash, int Uses::*kind) {
    Uses& uses = versions_[hash];
    twin_versions_ -= uses.listed > 1 ? 1 : 0;
    uses.*kind += change;
    twin_versions_ += uses.listed > 1 ? 1 : 0;
    if (uses.listed == 0 && uses.unlisted == 0) versions_.erase(hash);
  };
  if (listing.listed) count_use(listing.listed->hash, &Uses::listed);
  for (const FileHash& hash : listing.unlisted) count_use(hash, &Uses::unlisted);
}

}  // namespace paddock::index_server
