#pragma once

#include "paddock/index_server/cluster/cluster.hpp"
#include "paddock/index_server/control/enforcer.hpp"
#include "paddock/index_server/core/cache_link.hpp"
#include "paddock/index_server/core/datagram_requests.hpp"

namespace paddock::runtime {
struct Config;
}

namespace paddock::index_server {

/// A login that has passed its checks.
struct Arrival {
  ClientKind kind = ClientKind::subscriber;
  protocol::Login login;
  Ipv4 address;
  Ipv4 local_address;
  /// The port check succeeded.
  bool is_reachable = false;
};

/// The index server without its sockets and its disk: messages and time in, messages out.
class Index {
 public:
  Index(Surroundings surroundings, const runtime::Config& config);

  /// Dismisses the clients that are subscribers no longer.
  void configure(const runtime::Config& config);

  /// Dismisses the clients that an IP filter bars.
  void set_lists(Lists lists);
  Enforcer& enforcer() { return enforcer_; }
  Cluster& cluster() { return cluster_; }

  /// Takes a gateway's word, and dismisses the clients of an address that has lost its holder.
  Presence::Outcome account(const AccountingRecord& record);
  /// Call this again and again while the presence is sweeping.
  void sweep_presence();
  /// Call this about once a second while accounting is on.
  void tidy_presence();

  /// Greets the client. It and `link` must stay until log_out() or the link's dismissal.
  Client& log_in(Link& link, const Arrival& arrival);
  void log_out(Client& client);
  /// Throws DecodeError for a malformed packet. The client may go on.
  void receive(Client& client, const protocol::Packet& packet);
  void receive_datagram(const ReturnPath& path, ByteView datagram) {
    datagrams_.receive(path, datagram);
  }

  /// For the admin API.
  void search(const protocol::SearchExpression& expression,
              std::function<void(const Page&)> deliver);
  runtime::FileDemand demand_for(const FileKey& file) const {
    return cache_links_.front().demand_for(file);
  }

  /// Call this every tick_period.
  void tick();
  /// Does a millisecond or two of what was put off. False once nothing is left.
  bool work();

  Directory& directory() { return directory_; }
  const Directory& directory() const { return directory_; }

 private:
  void dismiss(Client& client, Refusal refusal, std::string_view reason);
  void dismiss_barred();
  void follow(const Presence::Change& change, Duration delay);
  void make_way_for(const Arrival& arrival);
  CacheLink& link_of(const Client* cache);
  bool receive_control(Client& client, const protocol::Packet& packet);
  void receive_about_fetch(CacheLink& link, const runtime::FetchMessage& message);
  void receive_request(Client& client, protocol::ClientMessage& message);
  bool allow(Client& client, Allowance& allowance);
  void answer_sources(Client& client, const protocol::GetSources& request);
  void pass_on_callback(Client& client, ClientId target);
  bool withdraw_some();
  void tidy();

  Directory directory_;
  SourceChooser chooser_{directory_};
  ReadThroughs read_throughs_{directory_, chooser_};
  Pushes pushes_{directory_, chooser_, read_throughs_};
  SourceRequests source_requests_{directory_, chooser_, pushes_, read_throughs_};
  Searches searches_{directory_};
  SearchRequests search_requests_{directory_, searches_, chooser_};
  DatagramRequests datagrams_{directory_, source_requests_, search_requests_};
  /// One for each place in the directory's caches.
  std::deque<CacheLink> cache_links_{{directory_, pushes_}};
  Cluster cluster_{directory_, chooser_, pushes_, searches_, source_requests_};
  Enforcer enforcer_{directory_, pushes_};

  /// Clients that have left, and whose files are still to be withdrawn.
  std::deque<Sharer> departed_;
  TimePoint next_tidy_;
};

}  // namespace paddock::index_server
