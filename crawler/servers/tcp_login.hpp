#pragma once

#include <deque>

#include "paddock/crawler/servers/answers.hpp"
#include "paddock/crawler/servers/pacing.hpp"
#include "paddock/crawler/servers/server_profile.hpp"
#include "paddock/protocol/server/session.hpp"

namespace paddock::crawler {

/// The crawler's login at one server, over all its attempts. It shares nothing and takes no calls.
class TcpLogin {
 public:
  /// After this long, an attempt no longer keeps another server from being tried.
  static constexpr Duration head_start = std::chrono::seconds(5);
  /// The delays start afresh only after a login that lasted this long.
  static constexpr Duration steady_after = std::chrono::minutes(5);
  /// After it left a search unanswered, nobody waits for the link this long, or until it answers.
  static constexpr Duration doubted_for = std::chrono::minutes(10);
  static constexpr std::size_t most_queued_searches = 32;

  TcpLogin(ServerProfile& server, Endpoint endpoint);
  TcpLogin(const TcpLogin&) = delete;
  ~TcpLogin();

  bool is_linked() const { return link_.has_value(); }
  bool is_logged_in() const { return link_ && link_->logged_in_at; }
  bool is_obfuscated() const { return link_ && link_->obfuscated; }
  bool is_due() const { return !link_ && context_.now() >= backoff_.next(); }
  /// Whether it counts towards crawler.logins.
  bool holds_a_place() const;
  const Backoff& backoff() const { return backoff_; }

  void dial();
  /// Ends the link through no fault of the server's.
  void leave();
  void lose(std::string_view reason);
  Answers receive(protocol::MutableByteView bytes);
  void advance();

  bool takes_large_files() const { return link_ && link_->session.features().large_files; }
  void ask_for_sources(const protocol::FileKey& file);

  bool can_search() const {
    return is_logged_in() && link_->searches.size() < most_queued_searches;
  }
  /// Whether a search sent now would be worth waiting for.
  bool is_prompt() const;
  void search(const SearchKey& key, const protocol::SearchExpression& expression);
  bool is_answering(const SearchKey& key) const;

 private:
  struct QueuedSearch {
    SearchKey key;
    Bytes frame;
  };

  struct Link {
    protocol::ServerSession session;
    bool obfuscated = false;
    TimePoint dialled_at;
    std::optional<TimePoint> logged_in_at;
    /// Results carry no id, so only the first of these is with the server.
    std::deque<QueuedSearch> searches;
    TimePoint search_sent_at;
    FloodGuard flood;
    std::string last_warning;
  };

  bool is_doubted() const { return context_.now() < doubted_until_; }
  void receive_slice(protocol::MutableByteView bytes, Answers& answers);
  /// Returns about how many bytes the message had, unpacked.
  std::size_t handle(protocol::ServerMessage& message, Answers& answers);
  void take_id(const protocol::IdChange& change);
  void take_text(std::string_view text);
  std::vector<SearchKey> finish_search();
  void send_first_search();
  void flush();

  ServerProfile& server_;
  CrawlerContext& context_;
  Endpoint endpoint_;
  /// Drawn for this server alone, so that servers cannot match up what they are asked.
  protocol::UserHash user_;
  std::optional<Link> link_;
  Backoff backoff_;
  bool obfuscation_just_failed_ = false;
  TimePoint doubted_until_;
};

}  // namespace paddock::crawler
