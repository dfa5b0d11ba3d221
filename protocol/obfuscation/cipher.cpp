#include "paddock/protocol/obfuscation/cipher.hpp"

#include <gmpxx.h>
#include <nettle/arcfour.h>
#include <nettle/md5.h>

namespace paddock::protocol {
namespace {

constexpr const char* exchange_prime =
    "F2BF52C55F587ADD5371A936E886EB3C6217A33EC34CB40DC73A41A643AFFCE721FC286366535BDBCE259F2286DA"
    "4A91B207CBAA5255D4F61CCEAED45AD5E0747DF7781828105F340F762387F88B289142FB42688F05150F548B5F43"
    "6AF70DF3";

mpz_class from_big_endian(ByteView bytes) {
  mpz_class number;
  mpz_import(number.get_mpz_t(), bytes.size(), 1, 1, 1, 0, bytes.data());
  return number;
}

KeyExchange::Number modular_power(const mpz_class& base, ByteView exponent) {
  mpz_class result;
  mpz_powm(result.get_mpz_t(), base.get_mpz_t(), from_big_endian(exponent).get_mpz_t(),
           mpz_class(exchange_prime, 16).get_mpz_t());
  KeyExchange::Number padded{};
  const std::size_t length = mpz_sizeinbase(result.get_mpz_t(), 256);
  mpz_export(padded.data() + padded.size() - length, nullptr, 1, 1, 1, 0, result.get_mpz_t());
  return padded;
}

}  // namespace

Cipher::Cipher(std::initializer_list<ByteView> key_pieces)
    : state_(std::make_unique<arcfour_ctx>()) {
  md5_ctx md5{};
  md5_init(&md5);
  for (const ByteView piece : key_pieces) {
    if (!piece.empty()) md5_update(&md5, piece.size(), piece.data());
  }
  std::array<std::uint8_t, MD5_DIGEST_SIZE> key{};
  md5_digest(&md5, key.size(), key.data());
  arcfour_set_key(state_.get(), key.size(), key.data());
}

Cipher::Cipher(Cipher&&) noexcept = default;
Cipher& Cipher::operator=(Cipher&&) noexcept = default;
Cipher::~Cipher() = default;

void Cipher::apply(MutableByteView bytes) {
  arcfour_crypt(state_.get(), bytes.size(), bytes.data(), bytes.data());
}

KeyExchange::Number KeyExchange::public_number() const { return modular_power(2, exponent_); }

KeyExchange::Number KeyExchange::shared_secret(ByteView their_number) const {
  return modular_power(from_big_endian(their_number), exponent_);
}

}  // namespace paddock::protocol
