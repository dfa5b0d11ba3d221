#pragma once

#include <map>

#include "paddock/index_server/cluster/link/messages.hpp"
#include "paddock/index_server/timing.hpp"

namespace paddock::index_server {

/// Empty without a cluster. False if the message cannot be sent now.
using SendToSites = std::function<bool(SiteId to, Bytes message, bool wants_answers)>;

/// Sends to the other sites, and gathers their answers to a question.
class SiteMessenger {
 public:
  struct Listener {
    /// An answer of the wrong kind comes here too.
    std::function<void(SiteId, SiteMessage&)> on_answer;
    /// All have answered or gone, or the time is up. Never called from within ask().
    std::function<void()> on_settled;
  };

  SiteMessenger(const Now& now, const protocol::RandomSource& random, SendToSites send);

  SiteId self() const { return self_; }
  /// Whether this site belongs to a cluster at all.
  bool is_on() const { return send_ != nullptr; }
  bool is_connected() const { return is_connected_; }
  void set_connected(bool is_connected) { is_connected_ = is_connected; }
  bool has_other_sites() const { return !sites_.empty(); }
  void add_site(SiteId site) { sites_.push_back(site); }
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

  const Now& now_;
  SendToSites send_;
  SiteId self_{};
  bool is_connected_ = false;
  std::vector<SiteId> sites_;
  std::map<std::uint64_t, Question> open_;
  std::uint64_t last_ticket_ = 0;
};

}  // namespace paddock::index_server
