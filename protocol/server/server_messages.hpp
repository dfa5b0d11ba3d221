#pragma once

#include <variant>

#include "paddock/protocol/server/file_record.hpp"
#include "paddock/protocol/wire/frame.hpp"

// What a server sends to a client over TCP.

namespace paddock::protocol {

struct ServerFeatures {
  /// Also tells clients to mark their offers as complete or partial.
  bool zlib = false;
  bool compact_tags = false;
  bool unicode = false;
  bool related_search = false;
  bool numeric_types = false;
  bool large_files = false;
  bool obfuscation = false;

  bool operator==(const ServerFeatures&) const = default;
};

/// Completes a login.
struct IdChange {
  ClientId id;
  ServerFeatures features;
  /// Not 0: the port that the client should record for this server.
  std::uint16_t main_port = 0;
  /// The client's address as the server sees it.
  Ipv4 client_address;
  std::uint16_t obfuscation_port = 0;

  bool operator==(const IdChange&) const = default;
};

/// Lines for the user. Clients highlight those that start with "ERROR" or "WARNING".
struct ServerText {
  std::string text;

  bool operator==(const ServerText&) const = default;
};

struct ServerStatus {
  std::uint32_t users = 0;
  std::uint32_t files = 0;

  bool operator==(const ServerStatus&) const = default;
};

struct ServerIdentity {
  UserHash hash;
  Endpoint endpoint;
  std::string name;
  std::string description;

  bool operator==(const ServerIdentity&) const = default;
};

struct ServerList {
  std::vector<Endpoint> servers;

  bool operator==(const ServerList&) const = default;
};

struct SearchResults : FileRecords {
  bool more = false;

  bool operator==(const SearchResults&) const = default;
};

/// Clients accept this unasked. At most 255 sources are written.
struct FoundSources {
  FileHash hash;
  std::vector<Source> sources;
  /// The form that carries each source's crypt options and user hash.
  bool obfuscation = false;

  bool operator==(const FoundSources&) const = default;
};

/// Tells a LowID client whom to dial. Crypt options travel only with a user hash.
struct CallbackRequested {
  Source requester;

  bool operator==(const CallbackRequested&) const = default;
};

struct CallbackFailed {
  bool operator==(const CallbackFailed&) const = default;
};

struct Rejected {
  bool operator==(const Rejected&) const = default;
};

using ServerMessage =
    std::variant<UnknownMessage, IdChange, ServerText, ServerStatus, ServerIdentity, ServerList,
                 SearchResults, FoundSources, CallbackRequested, CallbackFailed, Rejected>;

ServerMessage decode_server_message(const Packet& packet);

Bytes encode(const IdChange& change);
Bytes encode(const ServerText& message);
Bytes encode(const ServerStatus& status);
Bytes encode(const ServerIdentity& identity);
Bytes encode(const ServerList& list);
Bytes encode(const SearchResults& results, TagForm form = TagForm::old);
Bytes encode(const FoundSources& found);
Bytes encode(const CallbackRequested& callback);
Bytes encode(const CallbackFailed& failure);
Bytes encode(const Rejected& rejection);

/// Encodes SearchResults from one record at a time.
class SearchResultsWriter {
 public:
  SearchResultsWriter(TagForm form, std::size_t expected_records);

  void add(const FileRecord& record);
  Bytes finish(bool more);

 private:
  Writer out_;
  TagForm form_;
  std::uint32_t count_ = 0;
};

/// The body of FoundSources, which UDP carries too.
FoundSources read_found_sources(Reader& in, bool obfuscation);
void write_found_sources(Writer& out, const FoundSources& found, bool obfuscation);

/// Tags that describe a server, over TCP, over UDP and in server lists.
namespace server_tag {
inline constexpr std::uint8_t name = 0x01;
inline constexpr std::uint8_t description = 0x0B;
inline constexpr std::uint8_t version = 0x91;
}  // namespace server_tag

}  // namespace paddock::protocol
