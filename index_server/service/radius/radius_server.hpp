#pragma once

#include <atomic>
#include <set>

#include "paddock/index_server/requests/logins/accounting_handler.hpp"
#include "paddock/index_server/service/radius/presence_store.hpp"
#include "paddock/runtime/admin/metrics.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/loop/worker.hpp"
#include "paddock/runtime/net/udp_socket.hpp"
#include "paddock/runtime/service/service.hpp"
#include "paddock/runtime/storage/renewable_store.hpp"

namespace paddock::index_server {

/// The accounting port. A record takes effect as it arrives, and is answered once it is stored: a
/// gateway sends again whatever a crash would have lost.
class RadiusServer {
 public:
  /// Null unless the configuration asks for one.
  static std::unique_ptr<RadiusServer> start(const runtime::ServiceContext& context,
                                             const runtime::RadiusConfig& config,
                                             Presence& presence, AccountingHandler& accounting);

  RadiusServer(const runtime::ServiceContext& context, const runtime::RadiusConfig& config,
               Endpoint listen, Presence& presence, AccountingHandler& accounting);
  ~RadiusServer();

  void configure(const runtime::RadiusConfig& config) { config_ = config; }

 private:
  struct Answer {
    Endpoint to;
    Ipv4 from;
    Bytes bytes;
  };
  /// The first four are Presence::Outcome's.
  enum class Result : std::uint8_t {
    applied,
    outdated,
    irrelevant,
    no_room,
    repeated,
    unknown_gateway,
    wrong_secret,
    malformed,
    busy
  };

  void load();
  std::int64_t unjumped_ms() const;
  Result receive(const runtime::UdpSocket::Datagram& datagram);
  void sweep();
  void retry_some();
  void save();
  void finish_saving(const std::vector<Answer>& answers);
  void send(const std::vector<Answer>& answers);

  runtime::Log& log_;
  runtime::RadiusConfig config_;
  runtime::EventLoop& loop_;
  Presence& presence_;
  AccountingHandler& accounting_;
  std::vector<runtime::Counter> results_;
  runtime::Counter failed_saves_;
  Recent<std::uint64_t, bool> taken_{std::chrono::minutes(1), 200'000};
  std::vector<Answer> unsent_;
  bool is_saving_ = false;
  /// How far the system's clock was ahead of the loop's at the start.
  Duration clock_lead_;
  /// Addresses whose state the disk lacks after a failure.
  std::set<Ipv4> to_retry_;
  std::atomic<bool> is_store_new_ = false;
  runtime::RenewableStore<PresenceStore> store_;
  runtime::Worker worker_;
  runtime::Timer timer_;
  runtime::Timer sweeper_;
  runtime::UdpSocket socket_;
};

}  // namespace paddock::index_server
