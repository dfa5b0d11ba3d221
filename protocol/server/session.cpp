#include "paddock/protocol/server/session.hpp"

namespace paddock::protocol {

void ServerSession::log_in(TimePoint now) {
  deadline_ = now + login_timeout;
  send(encode(login_));
}

std::vector<ServerMessage> ServerSession::receive(MutableByteView bytes) {
  append(output_, channel_.receive(bytes));
  std::vector<ServerMessage> messages;
  while (const auto packet = channel_.next()) {
    try {
      messages.push_back(decode_server_message(*packet));
    } catch (const DecodeError&) {
      ++malformed_packets_;
      continue;
    }
    if (const auto* change = std::get_if<IdChange>(&messages.back())) granted_ = *change;
  }
  return messages;
}

void ServerSession::offer(std::span<const FileRecord> files) {
  const TagForm form = features().compact_tags ? TagForm::compact : TagForm::old;
  OfferFiles batch;
  for (const FileRecord& file : files) {
    if (file.file.is_large() && !features().large_files) continue;
    if (batch.files.size() == files_per_offer) send(encode(std::exchange(batch, {}), form));
    FileRecord& record = batch.files.emplace_back(file);
    if (features().zlib) {
      record.mark_offered(!file.is_offered_as_partial());
    } else {
      record.id = id().is_high() ? id() : ClientId{};
      record.port = id().is_high() ? login_.port : std::uint16_t{0};
    }
  }
  send(encode(batch, form));
}

bool ServerSession::ask_for_sources(const FileKey& file) {
  if (file.is_large() && !features().large_files) return false;
  send(encode(GetSources{file, features().obfuscation && login_.features.crypt.supported}));
  return true;
}

void ServerSession::send(Bytes frames) { append(output_, channel_.send(std::move(frames))); }

}  // namespace paddock::protocol
