#pragma once

#include "paddock/cache_peer/metrics/publication_counters.hpp"
#include "paddock/cache_peer/network/index_link.hpp"
#include "paddock/cache_peer/publications/reconcile/publication_io.hpp"
#include "paddock/cache_peer/publications/service/cluster_link.hpp"
#include "paddock/cache_peer/publications/service/publication_store.hpp"
#include "paddock/cache_peer/publications/web/web_client.hpp"
#include "paddock/runtime/loop/worker.hpp"
#include "paddock/runtime/service/service.hpp"
#include "paddock/runtime/storage/renewable_store.hpp"

namespace paddock::cache_peer {

ClockReading read_clocks(const runtime::EventLoop& loop);

/// The publications' I/O in the running cache. It owns their database and their HTTP client.
class LivePublicationIo final : public PublicationIo {
 public:
  /// `on_records_lost` runs on the loop, after a damaged database was set aside.
  LivePublicationIo(const runtime::ServiceContext& context, const protocol::UserHash& user,
                    IndexLink& index, std::optional<ClusterLink>& cluster,
                    const PublicationCounters& counters, std::function<void()> on_records_lost);

  /// Blocks. Call it before the first save().
  std::vector<SavedPublication> load();

  ClockReading now() const override { return read_clocks(loop_); }
  Pending start_timer(policy::Seconds delay, std::function<void()> on_due) override;
  Pending start_request(WebRequest request, WebHandlers handlers) override;
  void discard_download(const std::filesystem::path& download) override { web_.discard(download); }
  void save(const SavedPublication& publication, const Saved& done) override;
  void send_listing(const runtime::Listing& listing) override;
  void send_checked(const runtime::PublicationChecked& checked) override {
    index_.send(encode(checked));
  }
  void announce(const PublicationRecord& record) override;
  std::optional<std::string> cluster_trouble() const override;
  void report_checks(const Refresher::Counts& since_last_report) override;
  void report_version(const std::string& name, const FileVersion& version) override;
  void report_problem(const std::string& name, const std::string& problem) override;

 private:
  runtime::Lifetime lifetime_;
  runtime::EventLoop& loop_;
  runtime::Log& log_;
  protocol::UserHash user_;
  IndexLink& index_;
  std::optional<ClusterLink>& cluster_;
  const PublicationCounters& counters_;
  WebClient web_;
  runtime::RenewableStore<PublicationStore> store_;
  runtime::Worker writer_;
};

}  // namespace paddock::cache_peer
