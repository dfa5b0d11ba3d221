#pragma once

#include "paddock/index_server/vocabulary.hpp"

namespace paddock::runtime {
class Log;
class Metrics;
class Secret;
}  // namespace paddock::runtime

namespace paddock::index_server {

struct ReturnPath;
enum class SiteId : std::uint64_t;

/// One row of the request log, but for its time.
struct SourceRequest {
  FileKey file;
  std::int64_t subscriber = 0;
  /// How many sources the index could give at once.
  std::uint8_t sources = 0;
  /// The cache was among them.
  bool cached = false;
};

/// All that the index's logic has of the world.
struct Surroundings {
  runtime::Log& log;
  runtime::Metrics& metrics;
  const runtime::Secret& secret;
  std::function<TimePoint()> now;
  protocol::RandomSource random;
  std::function<void(const ReturnPath&, ByteView)> send_datagram;
  std::function<void(const SourceRequest&)> log_request;
  /// Asks for Index::work() to be called soon.
  std::function<void()> wake;
  /// Empty without a cluster. False if the message cannot be sent now.
  std::function<bool(SiteId to, Bytes message, bool wants_answers)> send_to_sites;
};

}  // namespace paddock::index_server
