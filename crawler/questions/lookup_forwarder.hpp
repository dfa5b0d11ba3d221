#pragma once

#include <set>

#include "paddock/crawler/questions/answer_lifetimes.hpp"
#include "paddock/crawler/servers/server_pool.hpp"
#include "paddock/runtime/ipc/crawler_messages.hpp"

namespace paddock::crawler {

/// The index's questions about sources. Unlike a search, a lookup is still of use minutes later,
/// so files queue for each server's turn.
class LookupForwarder {
 public:
  /// One server cannot crowd out the others.
  static constexpr std::size_t most_sources_per_server = 100;
  static constexpr std::size_t most_sources = 3 * most_sources_per_server;
  /// With this many sources, a file is not worth a further server's allowance.
  static constexpr std::size_t enough_sources = 50;
  static constexpr std::size_t most_queued = 1000;
  /// Stock clients have asked again by then.
  static constexpr Duration queued_for = std::chrono::minutes(15);
  static constexpr Duration sources_accepted_for = std::chrono::minutes(2);

  LookupForwarder(CrawlerContext& context, ServerPool& servers)
      : context_(context), servers_(servers) {}

  /// Sends nothing outside until dispatch(), so that files can share a datagram.
  void ask(const protocol::FileKey& file);
  void dispatch();
  void take(ServerId server, const protocol::FoundSources& found);
  void settle();
  /// Applies a changed filter to what is remembered.
  void filter_again();
  void forget_old() {
    memory_.forget_old(context_.now());
    lifetimes_.forget_old();
  }

  std::size_t queued() const { return queue_.size(); }
  std::size_t remembered() const { return memory_.size(); }
  std::size_t bytes() const { return memory_.bytes(); }
  std::size_t lifetime_bytes() const { return lifetimes_.bytes(); }

 private:
  struct Asking {
    ServerId server{};
    TimePoint at;
    bool answered = false;
    std::size_t sources = 0;
  };

  struct Entry {
    std::vector<Asking> askings;
    std::vector<protocol::Source> sources;
    TimePoint fresh_until;

    std::size_t bytes() const;
    TimePoint keep_until() const;
    Asking* asking_of(ServerId server);
  };

  struct Wish {
    std::size_t servers_asked = 0;
    std::uint32_t requests = 0;
    TimePoint last_at;

    bool is_more_urgent_than(const Wish& other) const;
  };

  bool is_awaited(const Entry& entry) const;
  bool should_ask(const OutsideServer& server, const protocol::FileKey& file, Entry* entry) const;
  bool has_server_left(const protocol::FileKey& file);
  void enqueue(const protocol::FileKey& file, const Entry* entry);
  void dispatch_to(OutsideServer& server);
  void accept(const protocol::FileKey& file, Entry& entry, Asking& asking,
              std::span<const protocol::Source> sources);
  void answer(const protocol::FileKey& file, std::span<const protocol::Source> sources,
              Duration keep_for, bool settled);
  void stay_within_budget();

  CrawlerContext& context_;
  ServerPool& servers_;
  LruMap<protocol::FileKey, Entry> memory_;
  AnswerLifetimes<protocol::FileKey> lifetimes_{context_};
  std::map<protocol::FileKey, Wish> queue_;
  /// Asked about since the last dispatch, with nothing to tell yet.
  std::set<protocol::FileKey> undispatched_;
  std::set<protocol::FileKey> unsettled_;
};

}  // namespace paddock::crawler
