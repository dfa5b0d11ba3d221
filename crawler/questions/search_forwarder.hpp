#pragma once

#include "paddock/crawler/questions/answer_lifetimes.hpp"
#include "paddock/crawler/servers/server_pool.hpp"
#include "paddock/protocol/search/query.hpp"
#include "paddock/runtime/ipc/crawler_messages.hpp"

namespace paddock::crawler {

/// The index's searches: whom to ask, which results to believe, and what to remember.
class SearchForwarder {
 public:
  /// One server cannot crowd out the others, here or among the 300 that the index takes.
  static constexpr std::size_t most_results_per_server = 200;
  static constexpr std::size_t most_results = 3 * most_results_per_server;
  static constexpr std::size_t longest_name = 1024;
  /// A server that has used half its allowance is spared once this many others are asked, so that
  /// under load each server added lets more searches out.
  static constexpr std::size_t enough_servers = 3;
  static constexpr std::size_t most_askers = 1000;

  SearchForwarder(CrawlerContext& context, ServerPool& servers)
      : context_(context), servers_(servers) {}

  void ask(const runtime::SearchQuestion& question);
  void take(OutsideServer& server, Results results);
  /// Tells those whose servers have all answered, or are no longer worth waiting for.
  void settle();
  /// Their ids mean nothing on another link to the index.
  void forget_askers() { askers_.clear(); }
  void forget_old() {
    memory_.forget_old(context_.now());
    lifetimes_.forget_old();
  }

  std::size_t remembered() const { return memory_.size(); }
  std::size_t bytes() const { return memory_.bytes(); }
  std::size_t lifetime_bytes() const { return lifetimes_.bytes(); }

 private:
  struct Asking {
    ServerId server{};
    std::size_t results = 0;
  };

  struct Entry {
    protocol::Query query;
    std::size_t query_bytes = 0;
    std::vector<Asking> askings;
    std::vector<protocol::FileRecord> files;
    TimePoint fresh_until;
    TimePoint last_asked_at;

    std::size_t bytes() const;
    TimePoint keep_until() const;
    Asking* asking_of(ServerId server);
  };

  Entry* fresh_entry(const SearchKey& key);
  bool is_awaited(const SearchKey& key, const Entry& entry) const;
  std::vector<OutsideServer*> servers_to_ask(Entry* entry) const;
  /// Returns the record as kept, if it is news.
  std::optional<protocol::FileRecord> keep(Entry& entry, Asking& asking,
                                           const protocol::FileRecord& record);
  void answer(runtime::SearchId id, std::span<const protocol::FileRecord> files, bool settled);
  void stay_within_budget();

  CrawlerContext& context_;
  ServerPool& servers_;
  LruMap<SearchKey, Entry> memory_;
  AnswerLifetimes<SearchKey> lifetimes_{context_};
  std::map<SearchKey, std::vector<runtime::SearchId>> askers_;
};

}  // namespace paddock::crawler
