// What clients and servers say to each other over TCP and UDP, with its tags and searches.

#include "fuzz/harness/messages.hpp"
#include "paddock/protocol/search/query.hpp"
#include "paddock/protocol/server/datagrams.hpp"

namespace paddock::fuzz {
namespace {

using namespace protocol;

/// All the frames or datagrams that carry the message; none for an unknown one.
template <class... Messages>
auto encode_known(const std::variant<Messages...>& any) {
  const auto encode_one = []<class Message>(const Message& message) -> std::vector<Bytes> {
    if constexpr (std::is_base_of_v<FileRecords, Message>) require_sound(message.files);
    if constexpr (std::is_same_v<Message, UnknownMessage>) {
      return {};
    } else {
      return {encode(message)};
    }
  };
  return std::visit(encode_one, any);
}

template <auto Decode>
bool check_server_link(ByteView input) {
  return check_rewriting(input, [](const Packet& packet) {
    const auto frames = encode_known(Decode(packet));
    return frames.empty() ? Bytes() : frames[0];
  });
}

template <auto Decode>
bool check_server_datagram(ByteView input) {
  const auto message = attempt<DecodeError>([&] { return Decode(input); });
  if (!message) return false;
  const auto datagrams = encode_known(*message);
  for (const Bytes& datagram : datagrams) {
    require(encode_known(Decode(datagram)) == std::vector<Bytes>{datagram},
            "a datagram that we wrote is read as it was written");
  }
  return !datagrams.empty();
}

bool check_file_record(ByteView input) {
  Reader in(input);
  const auto record = attempt<DecodeError>([&] { return read_file_record(in); });
  if (!record) return false;
  for (const TagForm form : {TagForm::old, TagForm::compact}) {
    Writer out;
    write_file_record(out, *record, form);
    const Bytes written = out.take();
    Reader again(written);
    require(read_file_record(again) == *record, "both forms of tags keep a record");
  }
  return true;
}

bool check_search(ByteView input) {
  Reader in(input);
  const auto expression = attempt<DecodeError>([&] { return read_search_expression(in); });
  if (!expression) return false;
  static const std::vector<FileRecord> records = some_records();
  const Query query(*expression);
  const Query contradiction(
      combine(Combination::Operator::first_but_not_second, *expression, *expression));
  const Query repetition(combine(Combination::Operator::both, *expression, *expression));
  for (const FileRecord& record : records) {
    require(!contradiction.matches(record), "no file matches a search and not that search");
    require(repetition.matches(record) == query.matches(record), "saying it twice changes nothing");
  }
  return true;
}

Bytes body_of(const Bytes& frame, std::size_t skipped = 0) {
  return copy_of(ByteView(frame).subspan(frame_header_size + skipped));
}

std::vector<Bytes> client_seeds() {
  return without_lengths({
      encode(Login{{}, 4662, "nick", {true, true, true, true, {true}}}),
      encode(OfferFiles{{some_records()}}, TagForm::old),
      encode(OfferFiles{{some_records()}}, TagForm::compact),
      encode(Search{some_expression()}),
      encode(Search{{Keywords{std::string(max_search_text, 'a')}}}),
      encode(MoreResults{}),
      encode(GetSources{small_file}),
      encode(GetSources{large_file, true}),
      encode(RequestCallback{{5}}),
      encode(GetServerList{}),
  });
}

std::vector<Bytes> server_seeds() {
  return without_lengths({
      encode(IdChange{{5}, {true, true}, 4661, some_endpoint.address, 4661}),
      encode(ServerText{"Welcome"}),
      encode(ServerStatus{1, 2}),
      encode(ServerIdentity{{}, some_endpoint, "name", "description"}),
      encode(ServerList{{some_endpoint, some_endpoint}}),
      encode(SearchResults{{some_records()}, true}, TagForm::compact),
      encode(FoundSources{small_file.hash, {some_source}, false}),
      encode(FoundSources{small_file.hash, {some_source, {}}, true}),
      encode(CallbackRequested{some_source}),
      encode(CallbackFailed{}),
      encode(Rejected{}),
  });
}

std::vector<Bytes> udp_request_seeds() {
  return {encode(UdpStatusRequest{7}),
          encode(UdpDescriptionRequest{description_mark}),
          encode(UdpGetSources{{small_file, large_file}, true}),
          encode(UdpGetSources{{small_file}, false}),
          encode(UdpSearch{some_expression(), UdpSearch::Form::first}),
          encode(UdpSearch{some_expression(), UdpSearch::Form::third, true})};
}

std::vector<Bytes> udp_answer_seeds() {
  const FoundSources found{small_file.hash, {some_source}};
  return {encode(UdpStatus{1, 2, 3, 4, 5, 6, {true}, 7, 8, 9, 10}),
          encode(UdpDescription{description_mark, "name", "description", "1.2"}),
          encode(UdpDescription{{}, "name", "description"}),
          encode(UdpFoundSources{{found, found}}).at(0),
          encode(UdpSearchResults{{some_records()}}).at(0)};
}

}  // namespace

Target server_target() {
  const auto search_for = [](const std::string& text) {
    return body_of(encode(Search{{Keywords{text}}}));
  };
  const OfferFiles offer{{some_records()}};
  return {
      {"client_message", check_server_link<decode_client_message>, client_seeds()},
      {"server_message", check_server_link<decode_server_message>, server_seeds()},
      {"udp_request", check_server_datagram<decode_udp_request>, udp_request_seeds()},
      {"udp_answer", check_server_datagram<decode_udp_answer>, udp_answer_seeds()},
      {"file_record",
       check_file_record,
       {body_of(encode(offer, TagForm::old), 4), body_of(encode(offer, TagForm::compact), 4)}},
      {"search",
       check_search,
       {body_of(encode(Search{some_expression()})), search_for("ed2k::" + small_file.hash.hex()),
        search_for("wiese related::" + large_file.hash.hex())}},
  };
}

}  // namespace paddock::fuzz
