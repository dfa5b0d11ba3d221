#include "paddock/protocol/transfer/upload/internal/wishes.hpp"

#include <algorithm>

namespace paddock::protocol {

bool Wishes::has_room_for(Ipv4 address) const {
  const auto known = by_address_.find(address);
  return count_ < most && (known == by_address_.end() || known->second.size() < most_per_address);
}

Wishes::Wish* Wishes::add(Ipv4 address, const FileKey& file, TimePoint now) {
  const Files* known = of(address);
  if (known == nullptr || !known->contains(file)) {
    if (!has_room_for(address)) return nullptr;
    ++count_;
  }
  Wish& wish = by_address_[address].try_emplace(file, Wish{now}).first->second;
  wish.named = wish.seen = now;
  wish.is_doubtful = false;
  return &wish;
}

void Wishes::remove(Ipv4 address, const FileKey& file) {
  Files* files = of(address);
  if (files == nullptr) return;
  count_ -= files->erase(file);
  if (files->empty()) by_address_.erase(address);
}

void Wishes::remove(const FileKey& file) {
  for (auto at = by_address_.begin(); at != by_address_.end();) remove((at++)->first, file);
}

Wishes::Files* Wishes::of(Ipv4 address) {
  const auto found = by_address_.find(address);
  return found == by_address_.end() ? nullptr : &found->second;
}

void Wishes::forget_old(TimePoint now, const std::function<bool(Ipv4)>& is_here) {
  for (auto& [address, files] : by_address_) {
    if (is_here(address)) {
      for (auto& [file, wish] : files) wish.seen = now;
    }
    count_ -= std::erase_if(files, [&](const auto& entry) {
      const Wish& wish = entry.second;
      const Duration patience = wish.was_visited ? time_to_return : time_to_come;
      return now - wish.named >= lifetime || (now - wish.seen >= patience && !wish.is_displaced);
    });
  }
  std::erase_if(by_address_, [](const auto& entry) { return entry.second.empty(); });
}

bool Wishes::may_be_turning(Ipv4 address, const FileKey& current, TimePoint idle_since,
                            TimePoint now) const {
  const auto files = by_address_.find(address);
  if (files == by_address_.end()) return false;

  // aMule turns as soon as it finds itself idle, but never in a download's first 40 s.
  constexpr Duration first_turn = std::chrono::seconds(40);
  const auto own = files->second.find(current);
  const bool is_first_turn_due =
      own != files->second.end() &&
      std::chrono::abs(now - own->second.first_named - first_turn) < time_to_turn;
  return std::ranges::any_of(files->second, [&](const auto& entry) {
    const auto& [file, wish] = entry;
    if (file == current || wish.was_visited || wish.is_displaced) return false;
    return is_first_turn_due || now - std::max(idle_since, wish.first_named) < time_to_turn;
  });
}

}  // namespace paddock::protocol
