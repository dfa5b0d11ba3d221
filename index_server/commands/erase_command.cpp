#include "paddock/index_server/commands/erase_command.hpp"

#include <fmt/format.h>

namespace paddock::index_server {
namespace {

/// The record of an erasure must not name the subscriber.
std::string kind_of_subscriber(const std::string& subscriber) {
  return Ipv4::parse(subscriber) ? "an address" : "an IMSI or MSISDN";
}

}  // namespace

EraseCommand::EraseCommand(runtime::Log& log, EraseRequests erase_requests, PrimaryCache& cache,
                           Erasures& erasures, AuditLog& audit)
    : log_(log),
      erase_requests_(std::move(erase_requests)),
      cache_(cache),
      erasures_(erasures),
      audit_(audit) {
  erasures_.set_log_eraser(std::bind_front(&EraseCommand::erase_for_site, this));
}

void EraseCommand::erase(const std::string& subscriber, Erasures::Done done, OnCommandError fail) {
  const auto progress =
      std::make_shared<Progress>(Progress{subscriber, std::move(done), std::move(fail)});
  erase_requests_(
      subscriber,
      [this, progress](std::uint64_t rows) {
        progress->requests = rows;
        erase_usage(progress);
      },
      [progress](const std::string& cause) {
        progress->fail(
            {CommandError::Kind::storage, "the request log could not be erased: " + cause});
      });
}

void EraseCommand::erase_usage(const Shared& progress) {
  cache_.erase_usage(
      progress->subscriber,
      [this, progress](std::uint64_t records) {
        progress->usage_records = records;
        erase_elsewhere(progress);
      },
      [this, progress](const std::string& cause) {
        progress->cache_failure = cause;
        erase_elsewhere(progress);
      });
}

void EraseCommand::erase_elsewhere(const Shared& progress) {
  erasures_.start(progress->subscriber, [this, progress](Erasures::Result result) {
    result.requests += progress->requests;
    result.usage_records += progress->usage_records;
    finish(progress, result);
  });
}

void EraseCommand::finish(const Shared& progress, const Erasures::Result& result) {
  const std::optional<std::string>& cache_failure = progress->cache_failure;
  std::string detail = fmt::format("requests: {}; usage records: {}", result.requests,
                                   cache_failure ? "failed" : std::to_string(result.usage_records));
  std::string shortfall;
  if (!result.unconfirmed.empty()) {
    const std::string sites = fmt::format("{}", fmt::join(result.unconfirmed, ", "));
    detail += "; not confirmed at " + sites;
    shortfall =
        "the rest is erased, but an index or a cache is out of reach at these sites, so try "
        "again: " +
        sites;
  }
  if (cache_failure) {
    shortfall =
        "the request log is erased, but not the usage records, so try again: " + *cache_failure;
  }
  const auto answer = [progress, result, shortfall] {
    if (shortfall.empty()) return progress->done(result);
    progress->fail({CommandError::Kind::unreachable, shortfall});
  };
  audit_.record(
      {.action = "erase", .target = kind_of_subscriber(progress->subscriber), .detail = detail},
      answer, as_storage_error(progress->fail));
}

void EraseCommand::erase_for_site(const std::string& subscriber,
                                  const std::function<void(std::optional<std::uint64_t>)>& done) {
  audit_.note(
      {.action = "erase", .target = kind_of_subscriber(subscriber), .detail = "for another site"});
  erase_requests_(subscriber, done, [this, done](const std::string& cause) {
    log_.error("the request log could not be erased for another site: {}", cause);
    done(std::nullopt);
  });
}

}  // namespace paddock::index_server
