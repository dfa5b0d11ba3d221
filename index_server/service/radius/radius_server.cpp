#include "paddock/index_server/service/radius/radius_server.hpp"

#include "paddock/index_server/service/radius/radius.hpp"
#include "paddock/index_server/wall_clock.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::index_server {
namespace {

constexpr std::string_view presence_file = "presence.db";
constexpr std::size_t most_unsent_answers = 20'000;
constexpr std::size_t most_saved_at_once = 5000;

}  // namespace

std::unique_ptr<RadiusServer> RadiusServer::start(const runtime::ServiceContext& context,
                                                  const runtime::RadiusConfig& config,
                                                  Presence& presence,
                                                  AccountingHandler& accounting) {
  if (config.listen)
    return std::make_unique<RadiusServer>(context, config, *config.listen, presence, accounting);
  // Nothing would keep it true.
  for (const char* suffix : {"", "-wal", "-shm"}) {
    std::filesystem::remove(context.folder / presence_file += suffix);
  }
  return nullptr;
}

RadiusServer::RadiusServer(const runtime::ServiceContext& context,
                           const runtime::RadiusConfig& config, Endpoint listen, Presence& presence,
                           AccountingHandler& accounting)
    : log_(context.log),
      config_(config),
      loop_(context.loop),
      presence_(presence),
      accounting_(accounting),
      failed_saves_(context.metrics.counter("index_presence_failed_saves_total",
                                            "Times that attachments could not be stored.")),
      clock_lead_(Duration(unix_time_ms()) -
                  std::chrono::floor<Duration>(loop_.now().time_since_epoch())),
      store_(context.folder / presence_file,
             [this](const char* cause, const std::string& kept_as) {
               log_.error(
                   "the stored attachments are damaged ({}) and are now in {}; interim updates "
                   "will bring back those that are not in memory",
                   cause, kept_as);
               is_store_new_ = true;
             }),
      worker_(context.loop),
      timer_(context.loop,
             [this] {
               taken_.age(loop_.now());
               accounting_.tidy_presence();
               retry_some();
               save();
             }),
      sweeper_(context.loop, [this] { sweep(); }),
      socket_(context.loop, listen, "radius.listen", [this](const auto& datagram) {
        results_.at(static_cast<std::size_t>(receive(datagram))).add();
      }) {
  for (const char* result : {"applied", "outdated", "irrelevant", "no_room", "repeated",
                             "unknown_gateway", "wrong_secret", "malformed", "busy"}) {
    results_.push_back(context.metrics.counter("index_radius_packets_total",
                                               "Packets at the accounting port, by their fate.",
                                               {{"result", result}}));
  }

  context.metrics.gauge("index_attached_addresses", "Addresses that a gateway has handed out.",
                        [&presence] { return static_cast<double>(presence.address_count()); });
  context.metrics.gauge("index_contexts", "Contexts, bearers or sessions on those addresses.",
                        [&presence] { return static_cast<double>(presence.context_count()); });
  load();
  timer_.start_every(std::chrono::seconds(1));
  log_.info("listening for RADIUS accounting on {}; addresses known to be attached: {}",
            listen.text(), presence.address_count());
}

RadiusServer::~RadiusServer() {
  while (presence_.is_sweeping()) accounting_.sweep_presence();
  while (is_store_new_ || !to_retry_.empty()) retry_some();
  while (presence_.has_unsaved()) {
    is_saving_ = false;
    save();
  }
}

void RadiusServer::load() {
  for (auto& [address, holder] : store_.renewing([&] { return store_->load(loop_.now()); })) {
    for (BearerContext& context : holder.contexts) {
      // The clock may have been set back since, and the context must not outrank its own stop.
      if (context.begun.is_stamped) continue;
      context.latest.unix_ms = context.begun.unix_ms =
          std::min(context.begun.unix_ms, unjumped_ms());
    }
    presence_.restore(address, std::move(holder));
  }
}

/// Records without a stamp are ordered by their arrival, whatever happens to the system's clock.
std::int64_t RadiusServer::unjumped_ms() const {
  const auto elapsed = loop_.now().time_since_epoch();
  return (std::chrono::floor<Duration>(elapsed) + clock_lead_).count();
}

RadiusServer::Result RadiusServer::receive(const runtime::UdpSocket::Datagram& datagram) {
  const auto discard = [&](Result result, std::string_view cause) {
    log_.provoked("discarding a RADIUS packet from {}: {}", datagram.from.address.text(), cause);
    return result;
  };
  if (!contains(config_.clients, datagram.from.address)) {
    return discard(Result::unknown_gateway, "that address is not in radius.clients");
  }
  std::optional<AccountingRequest> request;
  try {
    request =
        decode_accounting_request(datagram.bytes, datagram.from, config_.secret, unix_time_ms());
  } catch (const protocol::DecodeError& error) {
    return discard(Result::malformed, error.what());
  }
  if (!request) return discard(Result::wrong_secret, "it was not signed with radius.secret");
  if (AccountingRecord& record = request->record; !record.time.is_stamped) {
    record.time.unix_ms = unjumped_ms() - record.delay.count();
  }
  if (unsent_.size() >= most_unsent_answers) return discard(Result::busy, "the disk is too slow");

  Result result = Result::repeated;
  if (taken_.find(request->fingerprint) == nullptr) {
    result = static_cast<Result>(accounting_.account(request->record));
    if (result == Result::no_room) return discard(result, "radius.max_contexts is reached");
    taken_.put(request->fingerprint, true);
  }
  unsent_.push_back({datagram.from, datagram.to, std::move(request->answer)});
  if (presence_.is_sweeping() && !sweeper_.is_running()) {
    sweeper_.start_every(Duration(1));
  }
  save();
  return result;
}

void RadiusServer::sweep() {
  accounting_.sweep_presence();
  if (!presence_.is_sweeping()) sweeper_.stop();
  save();
}

/// A few at a time, since answers wait behind them.
void RadiusServer::retry_some() {
  if (is_store_new_.exchange(false)) {
    presence_.for_each([this](Ipv4 address, const Attachment&) { to_retry_.insert(address); });
  }
  for (std::size_t i = 0; i < most_saved_at_once && !to_retry_.empty(); ++i) {
    presence_.mark_unsaved(to_retry_.extract(to_retry_.begin()).value());
  }
}

/// What arrives during one transaction shares the next.
void RadiusServer::save() {
  if (is_saving_) return;
  PresenceStore::Entries entries;
  std::vector<Ipv4> addresses = presence_.take_unsaved(most_saved_at_once);
  for (const Ipv4 address : addresses) {
    const Attachment* holder = presence_.find(address);
    entries.emplace_back(address, holder == nullptr ? Attachment() : *holder);
  }
  const auto answers = std::make_shared<std::vector<Answer>>();
  if (!presence_.has_unsaved() && !presence_.is_sweeping()) answers->swap(unsent_);
  if (entries.empty()) return send(*answers);
  is_saving_ = true;
  worker_.submit(
      [this, answers, entries = std::move(entries)]() -> runtime::Worker::Then {
        store_.renewing([&] { store_->save(entries); });
        return [this, answers] { finish_saving(*answers); };
      },
      // The records are in force all the same, and a gateway may refuse service for want of
      // answers.
      [this, answers, addresses = std::move(addresses)](const std::string& cause) {
        to_retry_.insert(addresses.begin(), addresses.end());
        failed_saves_.add();
        log_.provoked("cannot store changes to attachments, and will try again: {}", cause);
        finish_saving(*answers);
      });
}

void RadiusServer::finish_saving(const std::vector<Answer>& answers) {
  send(answers);
  is_saving_ = false;
  save();
}

void RadiusServer::send(const std::vector<Answer>& answers) {
  for (const Answer& answer : answers) socket_.send(answer.to, answer.bytes, answer.from);
}

}  // namespace paddock::index_server
