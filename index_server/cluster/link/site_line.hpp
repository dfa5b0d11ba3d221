#pragma once

#include <map>

#include "paddock/index_server/cluster/link/messages.hpp"
#include "paddock/index_server/core/surroundings.hpp"

namespace paddock::index_server {

/// Sends to the other sites, and gathers their answers to a question.
class SiteLine {
 public:
  struct Listener {
    /// An answer of the wrong kind comes here too.
    std::function<void(SiteId, SiteMessage&)> on_answer;
    /// All have answered or gone, or the time is up. Never called from within ask().
    std::function<void()> on_settled;
  };

  explicit SiteLine(const Surroundings& surroundings);

  SiteId self() const { return self_; }
  /// Whether this site belongs to a cluster at all.
  bool is_on() const { return surroundings_.send_to_sites != nullptr; }
  bool is_connected() const { return is_connected_; }
  void set_connected(bool is_connected) { is_connected_ = is_connected; }
  bool has_company() const { return !company_.empty(); }
  void add_site(SiteId site) { company_.push_back(site); }
  void remove_site(SiteId site);

  /// False if it cannot be sent now.
  bool send(SiteId to, SiteMessage message) const;
  void answer(SiteId to, std::uint64_t ticket, SiteMessage message) const;

  /// False if nobody can be asked now, or too many questions are open.
  bool ask(SiteMessage question, Duration patience, Listener listener);
  void take_answer(Envelope& answer);
  void tick();

 private:
  struct Question {
    TimePoint deadline;
    std::vector<SiteId> awaited;
    Listener listener;
  };

  const Surroundings& surroundings_;
  SiteId self_{};
  bool is_connected_ = false;
  std::vector<SiteId> company_;
  std::map<std::uint64_t, Question> open_;
  std::uint64_t last_ticket_ = 0;
};

}  // namespace paddock::index_server
