#include "paddock/cache_peer/publications/service/live_publication_io.hpp"

#include "paddock/runtime/system/log.hpp"

namespace paddock::cache_peer {

ClockReading read_clocks(const runtime::EventLoop& loop) {
  using namespace std::chrono;
  return {loop.now().time_since_epoch(),
          duration_cast<milliseconds>(system_clock::now().time_since_epoch()).count()};
}

LivePublicationIo::LivePublicationIo(const runtime::ServiceContext& context,
                                     const protocol::UserHash& user, IndexLink& index,
                                     std::optional<ClusterLink>& cluster,
                                     const PublicationCounters& counters,
                                     std::function<void()> on_records_lost)
    : loop_(context.loop),
      log_(context.log),
      user_(user),
      index_(index),
      cluster_(cluster),
      counters_(counters),
      // Among the files, so that a download moves into place without a copy.
      web_(loop_, context.folder / "files" / "incoming"),
      store_(context.folder / "publications.db",
             [this, on_lost = std::move(on_records_lost)](const char* cause,
                                                          const std::string& kept_as) {
               log_.error(
                   "the publications' database is damaged ({}); it is kept as {}, and a new one is "
                   "made",
                   cause, kept_as);
               loop_.post(lifetime_.bind(on_lost));
             }),
      writer_(loop_) {}

std::vector<SavedPublication> LivePublicationIo::load() {
  return store_.renewing([this] { return store_->publications(); });
}

PublicationIo::Pending LivePublicationIo::start_timer(policy::Seconds delay,
                                                      std::function<void()> on_due) {
  auto timer = std::make_shared<runtime::Timer>(loop_, std::move(on_due));
  timer->start_once(std::max(std::chrono::ceil<protocol::Duration>(delay), protocol::Duration(1)));
  return timer;
}

PublicationIo::Pending LivePublicationIo::start_request(WebRequest request, WebHandlers handlers) {
  handlers.on_result = [this, on_result = std::move(handlers.on_result)](const WebResult& result) {
    counters_.fetched_bytes.add(result.file.size);
    on_result(result);
  };
  return web_.start(std::move(request), std::move(handlers));
}

void LivePublicationIo::save(const SavedPublication& publication, const Saved& done) {
  writer_.submit(
      [this, publication, done] {
        store_.renewing([&] { store_->save(publication); });
        return [done] { done({}); };
      },
      done);
}

void LivePublicationIo::send_listing(const runtime::Listing& listing) {
  runtime::Listing ours = listing;
  ours.cache = user_;
  index_.send(encode(ours));
}

void LivePublicationIo::announce(const PublicationRecord& record) {
  if (cluster_) cluster_->announce(record);
}

std::optional<std::string> LivePublicationIo::cluster_trouble() const {
  return cluster_ ? cluster_->trouble() : std::nullopt;
}

void LivePublicationIo::report_checks(const Refresher::Counts& since_last_report) {
  counters_.checks_unchanged.add(since_last_report.unchanged);
  counters_.checks_changed.add(since_last_report.changed);
  counters_.checks_failed.add(since_last_report.failed);
}

void LivePublicationIo::report_version(const std::string& name, const FileVersion& version) {
  counters_.versions.add();
  log_.info("\"{}\" is at version {} ({})", name, version.number, version.file.hash.hex());
}

void LivePublicationIo::report_problem(const std::string& name, const std::string& problem) {
  problem.empty() ? log_.info("\"{}\" is in order again", name)
                  : log_.provoked("\"{}\": {}", name, problem);
}

}  // namespace paddock::cache_peer
