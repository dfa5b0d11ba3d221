#pragma once

#include "paddock/cache_peer/publications/web/messages.hpp"

namespace paddock::cache_peer {

/// Any text as one segment of a URL's path, or as a header's value.
std::string percent_encoded(std::string_view text);
/// The URL of a publication at a cache whose port is at `base`.
std::string publication_url(std::string_view base, std::string_view name);
/// Without a user, a password or a query, any of which may be secret.
std::string without_secrets(std::string_view url);

/// What follows "Bearer"; empty if there is no such header.
std::string bearer_of(const IncomingRequest& request);

/// One version of a publication, as an answer describes it.
struct Served {
  const PublicationRecord& record;
  FileVersion version;
  ReplicaState state = ReplicaState::valid;
};

/// The version's ed2k link, or 304.
WebAnswer answer_with_link(const IncomingRequest& request, const Served& served);
/// Its bytes, one range of them, 304 or 416.
WebAnswer answer_with_content(const IncomingRequest& request, const Served& served);

}  // namespace paddock::cache_peer
