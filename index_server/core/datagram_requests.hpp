#pragma once

#include "paddock/index_server/search/search_requests.hpp"
#include "paddock/index_server/sources/source_requests.hpp"
#include "paddock/protocol/server/datagrams.hpp"

namespace paddock::index_server {

/// Answers subscribers' UDP requests, plain or obfuscated. Anything else gets silence.
class DatagramRequests {
 public:
  DatagramRequests(Directory& directory, SourceRequests& sources, SearchRequests& searches)
      : directory_(directory), sources_(sources), searches_(searches) {}

  /// `path` has no key yet.
  void receive(ReturnPath path, ByteView datagram);

 private:
  Client* visitor_at(Ipv4 address);
  std::uint32_t key_of(Ipv4 address) const;
  bool allow(Client& visitor) const;
  void dispatch(Client& visitor, const ReturnPath& path, ByteView plain);

  void send_status(const ReturnPath& path, std::uint32_t challenge) const;
  void send_description(const ReturnPath& path, std::optional<std::uint32_t> challenge) const;
  void send_sources(Client& visitor, std::span<const FileKey> files);

  Directory& directory_;
  SourceRequests& sources_;
  SearchRequests& searches_;
};

}  // namespace paddock::index_server
