#include "paddock/runtime/ipc/handshake.hpp"

namespace paddock::runtime {
namespace {

using protocol::Bytes;
using protocol::DecodeError;
using protocol::Family;
using protocol::Writer;

namespace handshake_op {
constexpr std::uint8_t hello = first_ipc_opcode;
constexpr std::uint8_t challenge = first_ipc_opcode + 1;
constexpr std::uint8_t proof = first_ipc_opcode + 2;
}  // namespace handshake_op

}  // namespace

bool is_handshake_packet(const protocol::Packet& packet) {
  return packet.family == Family::edonkey && packet.opcode >= handshake_op::hello &&
         packet.opcode <= handshake_op::proof;
}

ProcessHandshake::ProcessHandshake(const Secret& secret, const protocol::RandomSource& random)
    : secret_(&secret), is_index_(true), expected_opcode_(handshake_op::hello) {
  random(index_nonce_.bytes);
}

ProcessHandshake::ProcessHandshake(const Secret& secret, const protocol::RandomSource& random,
                                   Role role)
    : secret_(&secret), is_index_(false), role_(role), expected_opcode_(handshake_op::challenge) {
  random(process_nonce_.bytes);
}

Bytes ProcessHandshake::hello() const {
  return make_frame(Family::edonkey, handshake_op::hello, [&](Writer& out) {
    out.u8(static_cast<std::uint8_t>(role_)).digest(process_nonce_);
  });
}

Bytes ProcessHandshake::receive(const protocol::Packet& packet) {
  if (packet.opcode != expected_opcode_) throw DecodeError("a control packet came out of turn");
  protocol::Reader in(packet.body);
  if (packet.opcode == handshake_op::hello) {
    role_ = Role{in.u8()};
    if (role_ != Role::cache && role_ != Role::crawler) throw DecodeError("unknown control role");
    process_nonce_ = in.digest<Nonce>();
    expected_opcode_ = handshake_op::proof;
    return make_frame(Family::edonkey, handshake_op::challenge,
                      [&](Writer& out) { out.digest(index_nonce_); });
  }
  if (packet.opcode == handshake_op::challenge) {
    index_nonce_ = in.digest<Nonce>();
    expected_opcode_ = handshake_op::proof;
    return proof_frame();
  }
  if (!same_in_constant_time(in.rest(), proof(!is_index_).bytes)) {
    throw DecodeError("wrong secret: the index, the cache and the crawler need the same one");
  }
  expected_opcode_.reset();
  return is_index_ ? proof_frame() : Bytes();
}

std::optional<Role> ProcessHandshake::proven_role() const {
  return expected_opcode_ ? std::nullopt : std::optional(role_);
}

Signature ProcessHandshake::proof(bool by_index) const {
  Writer signed_part;
  signed_part.u8(static_cast<std::uint8_t>(role_)).digest(process_nonce_).digest(index_nonce_);
  return secret_->sign(by_index ? "index proof" : "process proof", signed_part.take());
}

Bytes ProcessHandshake::proof_frame() const {
  return make_frame(Family::edonkey, handshake_op::proof,
                    [&](Writer& out) { out.digest(proof(is_index_)); });
}

}  // namespace paddock::runtime
