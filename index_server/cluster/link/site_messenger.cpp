#include "paddock/index_server/cluster/link/site_messenger.hpp"

namespace paddock::index_server {

SiteMessenger::SiteMessenger(const Now& now, const protocol::RandomSource& random, SendToSites send)
    : now_(now), send_(std::move(send)) {
  if (!is_on()) return;
  std::array<std::uint8_t, 8> dice{};
  random(dice);
  self_ = SiteId{protocol::Reader(dice).u64() | 1};
}

void SiteMessenger::remove_site(SiteId site) {
  std::erase(sites_, site);
  for (auto& [ticket, question] : open_) std::erase(question.awaited, site);
}

bool SiteMessenger::send(SiteId to, SiteMessage message) const {
  return is_on() && send_(to, encode(Envelope{self_, 0, std::move(message)}), false);
}

void SiteMessenger::answer(SiteId to, std::uint64_t ticket, SiteMessage message) const {
  send_(to, encode(Envelope{self_, ticket, std::move(message)}), false);
}

bool SiteMessenger::ask(SiteMessage question, Duration patience, Listener listener) {
  constexpr std::size_t most_open = 5000;
  if (!has_other_sites() || open_.size() >= most_open) return false;
  const Envelope envelope{self_, ++last_ticket_, std::move(question)};
  if (!send_(SiteId::everyone, encode(envelope), true)) return false;
  open_[envelope.ticket] = {now_() + patience, sites_, std::move(listener)};
  return true;
}

void SiteMessenger::take_answer(Envelope& answer) {
  const auto found = open_.find(answer.ticket);
  if (found == open_.end() || std::erase(found->second.awaited, answer.from) == 0) return;
  found->second.listener.on_answer(answer.from, answer.message);
  if (!found->second.awaited.empty()) return;
  if (const auto on_settled = open_.extract(found).mapped().listener.on_settled) on_settled();
}

void SiteMessenger::tick() {
  // Sources that come after the deadline are still pushed. aMule would not ask again for 800 s.
  constexpr Duration time_for_late_answers = std::chrono::seconds(10);
  const TimePoint now = now_();
  for (auto next = open_.begin(); next != open_.end();) {
    const auto at = next++;
    Question& question = at->second;
    if (now < question.deadline && !question.awaited.empty()) continue;
    const auto on_settled = std::exchange(question.listener.on_settled, nullptr);
    if (question.awaited.empty() || now >= question.deadline + time_for_late_answers) {
      open_.erase(at);
    }
    if (on_settled) on_settled();
  }
}

}  // namespace paddock::index_server
