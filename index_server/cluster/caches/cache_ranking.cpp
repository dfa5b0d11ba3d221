#include "paddock/index_server/cluster/caches/cache_ranking.hpp"

namespace paddock::index_server {
namespace {

/// The same at every site.
policy::FileId placement_id(const FileKey& file) { return protocol::Reader(file.hash.bytes).u64(); }

}  // namespace

void CacheRanking::set_own(std::vector<Member> own) {
  own_ = std::move(own);
  rank();
}

void CacheRanking::set_others(std::vector<Member> others) {
  others_ = std::move(others);
  rank();
}

void CacheRanking::rank() {
  members_ = own_;
  // An index that has restarted is two sites for a moment, with the same caches.
  for (const Member& other : others_) {
    if (std::ranges::find(members_, other.id, &Member::id) == members_.end()) {
      members_.push_back(other);
    }
  }
  is_for_several_ = is_for_several_ || members_.size() > 1;
  extent_ = {.has_any = !members_.empty(),
             .has_remote = !others_.empty(),
             .shares_out = is_for_several_ && !members_.empty()};
  std::vector<policy::Contender> contenders;
  contenders.reserve(members_.size());
  for (const Member& member : members_) {
    contenders.push_back({static_cast<std::uint64_t>(member.id), member.capacity});
  }
  placement_ = policy::Placement(std::move(contenders));
}

const CacheRanking::Member& CacheRanking::first_winner(const FileKey& file) const {
  const Member& winner = members_[placement_.first_winner(placement_id(file))];
  return winner.capacity >= file.size ? winner : *winners(file).front();
}

std::vector<const CacheRanking::Member*> CacheRanking::winners(const FileKey& file) const {
  std::vector<const Member*> ranked;
  for (const std::size_t position : placement_.winners(placement_id(file))) {
    ranked.push_back(&members_[position]);
  }
  std::stable_partition(ranked.begin(), ranked.end(),
                        [&](const Member* member) { return member->capacity >= file.size; });
  return ranked;
}

std::size_t CacheRanking::holders_elsewhere(const FileKey& file) const {
  return static_cast<std::size_t>(std::ranges::count_if(
      others_, [&](const Member& member) { return member.files->contains(file); }));
}

}  // namespace paddock::index_server
