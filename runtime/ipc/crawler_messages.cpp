#include "paddock/runtime/ipc/crawler_messages.hpp"

#include "paddock/runtime/ipc/handshake.hpp"
#include "paddock/runtime/ipc/wire_lists.hpp"

namespace paddock::runtime {
namespace {

using protocol::Family;
using protocol::Reader;
using protocol::Writer;

namespace crawler_op {
constexpr std::uint8_t state = first_ipc_opcode + 8;
constexpr std::uint8_t search_question = first_ipc_opcode + 9;
constexpr std::uint8_t search_answer = first_ipc_opcode + 10;
constexpr std::uint8_t sources_question = first_ipc_opcode + 11;
constexpr std::uint8_t sources_answer = first_ipc_opcode + 12;
}  // namespace crawler_op

SearchAnswer read_search_answer(Reader& in) {
  SearchAnswer answer{SearchId{in.u32()}, in.u8() != 0, read_file_records(in).files};
  for (protocol::FileRecord& record : answer.files) {
    record.id = {};
    record.port = 0;
  }
  return answer;
}

SourcesAnswer read_sources_answer(Reader& in) {
  SourcesAnswer answer{{in.file_hash(), in.u64()}, in.u8() != 0, protocol::Duration(in.u32()), {}};
  answer.sources = read_list(in, [&] { return read_full_source(in); });
  return answer;
}

}  // namespace

std::optional<CrawlerMessage> decode_crawler_message(const protocol::Packet& packet) {
  if (packet.family != Family::edonkey) return std::nullopt;
  return read_body(packet, [&](Reader& in) -> std::optional<CrawlerMessage> {
    switch (packet.opcode) {
      case crawler_op::state: return CrawlerState{in.u32()};
      case crawler_op::search_question:
        return SearchQuestion{SearchId{in.u32()}, read_search_expression(in)};
      case crawler_op::search_answer: return read_search_answer(in);
      case crawler_op::sources_question: return SourcesQuestion{{in.file_hash(), in.u64()}};
      case crawler_op::sources_answer: return read_sources_answer(in);
      default: return std::nullopt;
    }
  });
}

protocol::Bytes encode(const CrawlerState& state) {
  return make_frame(Family::edonkey, crawler_op::state,
                    [&](Writer& out) { out.u32(state.usable_servers); });
}

protocol::Bytes encode(const SearchQuestion& question) {
  return make_frame(Family::edonkey, crawler_op::search_question, [&](Writer& out) {
    out.u32(static_cast<std::uint32_t>(question.id));
    write_search_expression(out, question.expression);
  });
}

protocol::Bytes encode(const SearchAnswer& answer) {
  return make_frame(Family::edonkey, crawler_op::search_answer, [&](Writer& out) {
    out.u32(static_cast<std::uint32_t>(answer.id)).u8(answer.settled ? 1 : 0);
    write_file_records(out, answer.files, protocol::TagForm::compact);
  });
}

protocol::Bytes encode(const SourcesQuestion& question) {
  return make_frame(Family::edonkey, crawler_op::sources_question,
                    [&](Writer& out) { out.digest(question.file.hash).u64(question.file.size); });
}

protocol::Bytes encode(const SourcesAnswer& answer) {
  return make_frame(Family::edonkey, crawler_op::sources_answer, [&](Writer& out) {
    out.digest(answer.file.hash).u64(answer.file.size).u8(answer.settled ? 1 : 0);
    out.u32(static_cast<std::uint32_t>(
        std::clamp<protocol::Duration::rep>(answer.keep_for.count(), 0, UINT32_MAX)));
    write_list(out, answer.sources, [&](const auto& source) { write_full_source(out, source); });
  });
}

}  // namespace paddock::runtime
