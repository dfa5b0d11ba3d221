#include "paddock/index_server/cluster/caches/roster.hpp"

namespace paddock::index_server {
namespace {

/// The same at every site.
policy::FileId placement_id(const FileKey& file) { return protocol::Reader(file.hash.bytes).u64(); }

}  // namespace

void Roster::set_own(std::vector<Member> own) {
  own_ = std::move(own);
  rank();
}

void Roster::set_others(std::vector<Member> others) {
  others_ = std::move(others);
  rank();
}

void Roster::rank() {
  members_ = own_;
  // An index that has restarted is two sites for a moment, with the same caches.
  for (const Member& other : others_) {
    if (std::ranges::find(members_, other.id, &Member::id) == members_.end()) {
      members_.push_back(other);
    }
  }
  is_for_several_ = is_for_several_ || members_.size() > 1;
  std::vector<policy::Contender> contenders;
  contenders.reserve(members_.size());
  for (const Member& member : members_) {
    contenders.push_back({static_cast<std::uint64_t>(member.id), member.capacity});
  }
  placement_ = policy::Placement(std::move(contenders));
}

const Roster::Member& Roster::first_winner(const FileKey& file) const {
  const Member& winner = members_[placement_.first_winner(placement_id(file))];
  return winner.capacity >= file.size ? winner : *winners(file).front();
}

std::vector<const Roster::Member*> Roster::winners(const FileKey& file) const {
  std::vector<const Member*> ranked;
  for (const std::size_t position : placement_.winners(placement_id(file))) {
    ranked.push_back(&members_[position]);
  }
  std::stable_partition(ranked.begin(), ranked.end(),
                        [&](const Member* member) { return member->capacity >= file.size; });
  return ranked;
}

std::size_t Roster::holders_elsewhere(const FileKey& file) const {
  return static_cast<std::size_t>(std::ranges::count_if(
      others_, [&](const Member& member) { return member.files->contains(file); }));
}

}  // namespace paddock::index_server
