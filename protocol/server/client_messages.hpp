#pragma once

#include "paddock/protocol/server/search_expression.hpp"
#include "paddock/protocol/wire/frame.hpp"

// What a client sends to its server over TCP.

namespace paddock::protocol {

struct ClientFeatures {
  bool zlib = false;
  bool compact_tags = false;
  bool unicode = false;
  bool large_files = false;
  CryptOptions crypt;

  TagForm tag_form() const { return compact_tags ? TagForm::compact : TagForm::old; }
  bool operator==(const ClientFeatures&) const = default;
};

struct Login {
  UserHash user;
  std::uint16_t port = 0;
  std::string nick;
  ClientFeatures features;

  bool operator==(const Login&) const = default;
};

/// Adds to what the client offered before. With no files it is a keep-alive.
struct OfferFiles : FileRecords {
  bool operator==(const OfferFiles&) const = default;
};

struct Search {
  SearchExpression expression;

  bool operator==(const Search&) const = default;
};

struct MoreResults {
  bool operator==(const MoreResults&) const = default;
};

struct GetSources {
  /// Old clients give no size; it is then 0.
  FileKey file;
  /// Asks for the answer that carries user hashes.
  bool obfuscation = false;

  bool operator==(const GetSources&) const = default;
};

/// Asks the server to have a LowID client dial the sender.
struct RequestCallback {
  ClientId target;

  bool operator==(const RequestCallback&) const = default;
};

struct GetServerList {
  bool operator==(const GetServerList&) const = default;
};

using ClientMessage = std::variant<UnknownMessage, Login, OfferFiles, Search, MoreResults,
                                   GetSources, RequestCallback, GetServerList>;

ClientMessage decode_client_message(const Packet& packet);

Bytes encode(const Login& login);
Bytes encode(const OfferFiles& offer, TagForm form = TagForm::old);
Bytes encode(const Search& search);
Bytes encode(const MoreResults& request);
Bytes encode(const GetSources& request);
Bytes encode(const RequestCallback& request);
Bytes encode(const GetServerList& request);

/// A hash and a size as source requests carry them, over TCP and UDP.
FileKey read_wanted_file(Reader& in);
void write_wanted_file(Writer& out, const FileKey& file);

}  // namespace paddock::protocol
