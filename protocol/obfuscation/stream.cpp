#include "paddock/protocol/obfuscation/stream.hpp"

#include "paddock/protocol/wire/frame.hpp"

namespace paddock::protocol {
namespace {

constexpr std::uint32_t stream_sync = 0x835E6FC4;
constexpr std::size_t stream_salt_size = 4;

Cipher stream_cipher(ByteView prefix, std::uint8_t direction, ByteView suffix) {
  Cipher cipher({prefix, ByteView(&direction, 1), suffix});
  std::array<std::uint8_t, 1024> discarded{};
  cipher.apply(discarded);
  return cipher;
}

}  // namespace

bool starts_plain_link(std::uint8_t first_byte) {
  const auto family = static_cast<Family>(first_byte);
  return family == Family::edonkey || family == Family::emule || first_byte == packed_mark;
}

ObfuscatedStream::ObfuscatedStream(Side side, std::optional<UserHash> listener, RandomSource random)
    : side_(side), listener_(listener), random_(std::move(random)) {
  if (!listener_) exchange_.emplace(random_);
  if (side_ == Side::listener) return;

  write_marker();
  if (listener_) {
    std::array<std::uint8_t, stream_salt_size> salt{};
    random_(salt);
    append(due_, salt);
    make_keys(listener_->bytes, salt);
    write_greeting(true);
    expect_greeting(false);
  } else {
    append(due_, exchange_->public_number());
    append(due_, random_pad());
    expect(Step::their_number, sizeof(KeyExchange::Number));
  }
}

void ObfuscatedStream::receive(MutableByteView& input) {
  while (step_ != Step::open) {
    const std::size_t count = std::min(wanted_ - field_.size(), input.size());
    append(field_, input.first(count));
    input = input.subspan(count);
    if (field_.size() < wanted_) return;

    Bytes field = std::exchange(field_, {});
    if (step_ == Step::greeting || step_ == Step::pad) incoming_->apply(field);
    finish_step(field);
  }
  incoming_->apply(input);
}

Bytes ObfuscatedStream::send(Bytes plain) {
  if (step_ != Step::open) {
    append(held_, plain);
    return std::exchange(due_, {});
  }
  if (due_.empty() && held_.empty()) {
    outgoing_->apply(plain);
    return plain;
  }
  append(held_, plain);
  outgoing_->apply(held_);
  append(due_, std::exchange(held_, {}));
  return std::exchange(due_, {});
}

void ObfuscatedStream::finish_step(ByteView field) {
  const bool dialler = side_ == Side::dialler;
  switch (step_) {
    case Step::marker:
      if (listener_) return expect(Step::salt, stream_salt_size);
      return expect(Step::their_number, sizeof(KeyExchange::Number));
    case Step::salt: make_keys(listener_->bytes, field); return expect_greeting(true);
    case Step::their_number:
      make_keys(exchange_->shared_secret(field), {});
      return dialler ? expect_greeting(true) : expect(Step::clear_pad_length, 1);
    case Step::clear_pad_length: return expect(Step::clear_pad, field[0]);
    case Step::clear_pad:
      append(due_, exchange_->public_number());
      write_greeting(true);
      return expect_greeting(false);
    case Step::greeting:
      if (Reader(field).u32() != stream_sync) {
        throw DecodeError("malformed packet: it is neither eD2k nor an obfuscation handshake");
      }
      return expect(Step::pad, field.back());
    case Step::pad:
      // Whoever was offered the methods picks one: a peer link's listener, a server link's dialler.
      if (dialler != listener_.has_value()) write_greeting(false);
      return expect(Step::open, 0);
    case Step::open: return;
  }
}

void ObfuscatedStream::expect(Step step, std::size_t length) {
  step_ = step;
  wanted_ = length;
}

/// The sync number, two method bytes in an offer or one in a choice, and the pad's length.
void ObfuscatedStream::expect_greeting(bool offers_methods) {
  expect(Step::greeting, sizeof stream_sync + (offers_methods ? 2 : 1) + 1);
}

void ObfuscatedStream::write_greeting(bool offers_methods) {
  Writer out;
  out.u32(stream_sync).u8(0);
  if (offers_methods) out.u8(0);
  Bytes greeting = out.bytes(random_pad()).take();
  outgoing_->apply(greeting);
  append(due_, greeting);
}

void ObfuscatedStream::make_keys(ByteView prefix, ByteView suffix) {
  constexpr std::uint8_t from_dialler = 0x22;
  constexpr std::uint8_t from_listener = 0xCB;
  const bool dialler = side_ == Side::dialler;
  outgoing_ = stream_cipher(prefix, dialler ? from_dialler : from_listener, suffix);
  incoming_ = stream_cipher(prefix, dialler ? from_listener : from_dialler, suffix);
}

void ObfuscatedStream::write_marker() {
  std::uint8_t marker = 0;
  random_({&marker, 1});
  // Every byte that starts a frame has its top bit set.
  due_.push_back(starts_plain_link(marker) ? marker & 0x7F : marker);
}

/// A length byte and up to 15 more.
Bytes ObfuscatedStream::random_pad() {
  Bytes pad(16);
  random_(pad);
  pad[0] &= 15;
  pad.resize(1U + pad[0]);
  return pad;
}

}  // namespace paddock::protocol
