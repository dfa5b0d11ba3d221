#pragma once

#include "paddock/cache_peer/publications/refresh/refresher.hpp"

namespace paddock::cache_peer {

/// The clocks, timers, HTTP, disk and messages that publications use. No call runs its callback
/// before it has returned.
class PublicationIo {
 public:
  /// Gets the cause of a failure, or no text once the publication is stored.
  using Saved = std::function<void(const std::string& failure)>;
  /// What it stands for is cancelled when its last copy goes.
  using Pending = std::shared_ptr<void>;

  virtual ~PublicationIo() = default;

  virtual ClockReading now() const = 0;
  [[nodiscard]] virtual Pending start_timer(policy::Seconds delay,
                                            std::function<void()> on_due) = 0;
  [[nodiscard]] virtual Pending start_request(WebRequest request, WebHandlers handlers) = 0;
  virtual void discard_download(const std::filesystem::path& download) = 0;
  virtual void save(const SavedPublication& publication, const Saved& done) = 0;

  /// Sends it to the index, in this cache's name.
  virtual void send_listing(const runtime::Listing& listing) = 0;
  virtual void send_checked(const runtime::PublicationChecked& checked) = 0;
  /// Tells the cluster, if there is one.
  virtual void announce(const PublicationRecord& record) = 0;
  /// Why another site might own a name without this one knowing; nothing if none can.
  virtual std::optional<std::string> cluster_trouble() const = 0;

  // For the log and the metrics.
  virtual void report_checks(const Refresher::Counts& since_last_report) = 0;
  virtual void report_version(const std::string& name, const FileVersion& version) = 0;
  /// No text means that all is well again.
  virtual void report_problem(const std::string& name, const std::string& problem) = 0;
};

}  // namespace paddock::cache_peer
