#pragma once

#include "paddock/index_server/state/clients/client.hpp"
#include "paddock/index_server/timing.hpp"
#include "paddock/runtime/config/index_config.hpp"
#include "paddock/runtime/ipc/cache_messages.hpp"

namespace paddock::index_server {

/// The other sites' indexes, as the handlers of requests see them. cluster/ implements it.
class RemoteSites {
 public:
  using OnFiles = std::function<void(std::vector<FileRecord>&)>;
  /// Any LowIDs among the sources are valid at this site.
  using OnSources = std::function<void(std::string name, std::span<const Source>)>;
  /// All have answered or gone, or the time is up. Answers may still follow.
  using OnSettled = std::function<void()>;

  virtual ~RemoteSites() = default;

  /// Whether any is up.
  virtual bool exist() const = 0;
  /// How long a question waits for them.
  virtual Duration answer_time() const = 0;

  // These give false if nobody can be asked now. No handler is called from within them.
  virtual bool search(const protocol::SearchExpression& expression, OnFiles on_files,
                      OnSettled on_settled) = 0;
  virtual bool find_sources(const FileKey& file, OnSources on_sources, OnSettled on_settled) = 0;
  /// Asks a LowID client of another site to dial `requester`, whose contact is `dialled`.
  virtual bool request_callback(const Client& requester, Source dialled, ClientId target,
                                const std::optional<protocol::UserHash>& user) = 0;

  /// Their caches' usage records need to know who has an address here.
  virtual void announce_holder(const runtime::AddressHolder& holder) = 0;
};

/// When to give up on a question to the sites and the crawler, so that the answer leaves in time.
inline TimePoint lookup_deadline(TimePoint now, const runtime::IndexConfig& config,
                                 const RemoteSites& sites) {
  // The other sites come first, and their time is part of the whole.
  const Duration for_sites = sites.exist() ? sites.answer_time() + 2 * tick_period : Duration();
  return now + std::max(config.crawler_deadline, for_sites) - tick_period;
}

}  // namespace paddock::index_server
