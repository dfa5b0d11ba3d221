#pragma once

#include <cmath>
#include <random>

#include "paddock/protocol/server/file_record.hpp"

namespace paddock::bench {

/// The files that the callers share. Each follows from its number, so none needs storing.
class Library {
 public:
  static constexpr std::size_t words_per_name = 5;

  explicit Library(std::uint64_t files) : files_(files) {}

  /// Low numbers are the popular ones.
  std::uint64_t draw(std::mt19937_64& random) const { return skewed(random(), files_); }

  static protocol::FileKey key(std::uint64_t file) {
    const protocol::Bytes hash = protocol::Writer().u64(noise(file, 0)).u64(noise(file, 1)).take();
    return {protocol::Reader(hash).file_hash(), 100'000 + noise(file, 2) % 9'000'000};
  }

  /// One of 50,000 words of three syllables.
  static std::string word(std::uint64_t file, std::size_t position) {
    constexpr std::string_view consonants = "bcdfghklmnprstv";
    constexpr std::string_view vowels = "aeiou";
    const std::uint64_t number = skewed(noise(file, 3 + position), 50'000);
    std::string text;
    for (std::uint64_t syllable = 0; syllable < 3; ++syllable) {
      const std::uint64_t sound = noise(number, 16 + syllable);
      text += {consonants[sound % consonants.size()], vowels[(sound >> 32) % vowels.size()]};
    }
    return text;
  }

  static protocol::FileRecord record(std::uint64_t file) {
    protocol::FileRecord record{.file = key(file), .name = word(file, 0)};
    for (std::size_t i = 1; i < words_per_name; ++i) record.name += ' ' + word(file, i);
    record.name += ".mp3";
    record.mark_offered(true);
    return record;
  }

 private:
  /// MurmurHash3's finaliser, over a number and one of its 32 properties.
  static std::uint64_t noise(std::uint64_t number, std::uint64_t property) {
    std::uint64_t bits = number * 32 + property + 1;
    for (const std::uint64_t factor : {0xFF51AFD7ED558CCD, 0xC4CEB9FE1A85EC53}) {
      bits = (bits ^ bits >> 33) * factor;
    }
    return bits ^ bits >> 33;
  }

  /// A number from 1 to `count`, by Zipf's law with exponent 0.8.
  static std::uint64_t skewed(std::uint64_t bits, std::uint64_t count) {
    constexpr double rise = 1 - 0.8;
    const double share = std::ldexp(static_cast<double>(bits), -64);
    const double root = std::lerp(1.0, std::pow(static_cast<double>(count), rise), share);
    return static_cast<std::uint64_t>(std::pow(root, 1 / rise));
  }

  std::uint64_t files_;
};

}  // namespace paddock::bench
