#pragma once

#include <map>

#include "paddock/index_server/state/clients/clients.hpp"
#include "paddock/runtime/ipc/publication_messages.hpp"

namespace paddock::index_server {

/// Tells the cache of each request for a publication that it checks on demand, so that a search can
/// wait for that check.
class PublicationChecks {
 public:
  /// The checks that one search waits for.
  struct Wait {
    std::vector<runtime::PublicationAsked> asked;
    TimePoint deadline;
  };

  /// Enough for a check across the world, and short beside a client's patience.
  static constexpr Duration longest_wait = std::chrono::seconds(2);

  explicit PublicationChecks(Clients& clients) : clients_(clients) {}

  void update(const runtime::Listing& listing, ClientRef cache);
  void receive(const runtime::PublicationChecked& checked);

  void note_source_request(const FileHash& hash) {
    if (!watched_.empty()) ask_about(hash);
  }
  /// Nothing if the search can go ahead.
  std::optional<Wait> note_search(const protocol::SearchExpression& expression, TimePoint now);
  bool is_over(const Wait& wait, TimePoint now) const;

 private:
  struct Watched {
    /// As a search would find it.
    FileRecord record;
    ClientRef cache;
    std::uint64_t checked = 0;
  };

  void ask_about(const FileHash& hash);
  std::optional<runtime::PublicationAsked> ask(const Watched& watched);

  Clients& clients_;
  std::map<std::string, Watched> watched_;
  std::uint64_t last_ticket_ = 0;
};

}  // namespace paddock::index_server
