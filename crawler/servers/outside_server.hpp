#pragma once

#include "paddock/crawler/servers/tcp_login.hpp"
#include "paddock/crawler/servers/udp_contact.hpp"

namespace paddock::crawler {

struct ServerChoice {
  protocol::ListedServer listed;
  /// The operator typed it. An address from a downloaded list must pass the filter.
  bool configured = false;
};

/// One outside server: finds its address, paces the questions, and sends each by the better path.
class OutsideServer {
 public:
  enum class State : std::uint8_t { logged_in, udp, connecting, down, refused };

  OutsideServer(CrawlerContext& context, ServerId id, const ServerChoice& choice);

  ServerId id() const { return profile_.id; }
  const ServerProfile& profile() const { return profile_; }
  bool is_configured() const { return configured_; }
  State state() const;
  bool is_usable() const { return is_logged_in() || answers_udp(); }
  bool is_logged_in() const { return login_ && login_->is_logged_in(); }
  bool answers_udp() const { return udp_ && udp_->is_usable(); }
  bool is_obfuscated() const;
  /// Whether it has had its chance to say how it wants to be dialled.
  bool is_introduced() const { return !udp_ || udp_->is_introduced(); }
  /// Null while it has no address.
  TcpLogin* login() { return login_ ? &*login_ : nullptr; }
  const TcpLogin* login() const { return login_ ? &*login_ : nullptr; }

  /// Applies a changed configuration or filter.
  void reconsider(bool configured);
  void advance();
  void resolved(std::optional<Ipv4> address, std::string_view reason);
  std::optional<Answers> receive_datagram(Endpoint from, ByteView bytes);

  /// Questions that pacing would let out now. Below 1, none.
  double searches_left() const;
  double lookups_left() const;

  bool can_search() const { return (login_ && login_->can_search()) || answers_udp(); }
  /// Whether a search sent now would be worth waiting for.
  bool is_prompt() const { return (login_ && login_->is_prompt()) || answers_udp(); }
  void search(const SearchKey& key, const protocol::SearchExpression& expression);
  bool is_answering(const SearchKey& key) const;
  void note_results(const SearchKey& key);

  bool can_ask_for(const protocol::FileKey& file) const;
  void ask_for_sources(std::span<const protocol::FileKey> files);

 private:
  bool can_ask_over_tcp(const protocol::FileKey& file) const;

  CrawlerContext& context_;
  ServerProfile profile_;
  bool configured_;
  bool refused_ = false;
  std::optional<Ipv4> address_;
  TimePoint next_resolve_at_;
  Backoff resolve_failures_;
  std::optional<TcpLogin> login_;
  std::optional<UdpContact> udp_;
  TokenBucket searches_;
  TokenBucket lookups_;
};

std::string_view name_of(OutsideServer::State state);

}  // namespace paddock::crawler
