#pragma once

#include <deque>

#include "paddock/crawler/servers/answers.hpp"
#include "paddock/crawler/servers/pacing.hpp"
#include "paddock/crawler/servers/server_profile.hpp"
#include "paddock/protocol/server/datagrams.hpp"

namespace paddock::crawler {

/// One server's UDP side: whether it answers, which request forms it takes, and its key.
class UdpContact {
 public:
  /// How long the first login waits for a status that may name an obfuscation port.
  static constexpr Duration introduction{300};
  /// Results may span datagrams, and nothing marks the last. It is the one before a gap like this.
  static constexpr Duration results_gap{150};
  static constexpr Duration results_accepted_for = std::chrono::seconds(30);
  /// Status requests that may go unanswered in a row before the server counts as gone.
  static constexpr unsigned most_misses = 3;

  static constexpr std::string_view silence = "it does not answer over UDP";

  UdpContact(ServerProfile& server, Endpoint tcp_endpoint);

  bool is_usable() const { return status_ && context_.now() >= usable_from_; }
  bool is_obfuscated() const { return status_ && key_ && context_.config.obfuscation; }
  bool is_introduced() const;
  bool is_silent() const { return !status_ && misses_.failures() > 1; }

  void advance();
  /// Nothing if the datagram is not this server's.
  std::optional<Answers> receive(Endpoint from, ByteView bytes);

  bool takes_large_files() const { return status_ && status_->features.large_files; }
  bool can_ask_for(const protocol::FileKey& file) const;
  void ask_for_sources(std::span<const protocol::FileKey> files);

  void search(const SearchKey& key, const protocol::SearchExpression& expression);
  bool is_answering(const SearchKey& key) const;
  /// Results that matched this search have just come.
  void note_results(const SearchKey& key);

 private:
  struct SentSearch {
    SearchKey key;
    TimePoint sent_at;
    TimePoint awaited_until;
  };

  struct Key {
    std::uint32_t value = 0;
    std::uint16_t port = 0;
  };

  void ask_for_status();
  void ask_for_key();
  bool is_own_port(std::uint16_t port) const;
  Answers handle(protocol::UdpAnswer answer, bool sealed_with_challenge);
  void take_status(const protocol::UdpStatus& status, bool sealed_with_challenge);
  std::uint32_t random_number() const;
  void send(ByteView plain);
  void send_to_port(unsigned port, ByteView bytes);

  ServerProfile& server_;
  CrawlerContext& context_;
  Endpoint tcp_endpoint_;
  TimePoint started_at_;
  TimePoint usable_from_;
  TimePoint next_status_at_;
  /// Counts the status requests since the last answer.
  Backoff misses_;
  /// Set while an answer is open.
  std::optional<std::uint32_t> challenge_;
  std::optional<std::uint32_t> key_challenge_;
  std::optional<protocol::UdpStatus> status_;
  std::optional<Key> key_;
  std::deque<SentSearch> searches_;
  FloodGuard flood_;
};

}  // namespace paddock::crawler
