#pragma once

#include "paddock/protocol/wire/frame.hpp"
#include "paddock/runtime/auth/secret.hpp"

// Our own processes reach the index on its eD2k port, and prove the secret before they log in:
//
//     process                 index
//     hello (role, nonce)  ->
//                          <- challenge (nonce)
//     proof                ->
//                          <- proof
//
// Each proof signs the role and both nonces, so none can be replayed or reflected.

namespace paddock::runtime {

enum class Role : std::uint8_t { cache = 1, crawler = 2 };

/// The internal link uses eD2k frames with opcodes from here up, which no client sends.
inline constexpr std::uint8_t first_ipc_opcode = 0xF0;

/// Whether the packet belongs to the handshake, which has the first three of those opcodes.
bool is_handshake_packet(const protocol::Packet& packet);

/// One end of the handshake, free of I/O.
class ProcessHandshake {
 public:
  /// The index's end. `secret` must outlive it.
  ProcessHandshake(const Secret& secret, const protocol::RandomSource& random);
  /// The other end. Send hello() first.
  ProcessHandshake(const Secret& secret, const protocol::RandomSource& random, Role role);

  protocol::Bytes hello() const;

  /// The frame to answer with, which may be empty. Throws DecodeError for a wrong proof or a
  /// packet out of turn.
  protocol::Bytes receive(const protocol::Packet& packet);

  /// Set once the other end has proved the secret.
  std::optional<Role> proven_role() const;

 private:
  using Nonce = protocol::Digest<struct NonceKind, 16>;

  Signature proof(bool by_index) const;
  protocol::Bytes proof_frame() const;

  const Secret* secret_;
  bool is_index_;
  Role role_ = Role::cache;
  Nonce process_nonce_;
  Nonce index_nonce_;
  /// Nothing once the handshake is over.
  std::optional<std::uint8_t> expected_opcode_;
};

}  // namespace paddock::runtime
