#pragma once

#include <cstdint>

namespace paddock::index_server {

/// A client's place in the index's tables. It passes to another once the client's files are gone.
enum class ClientSlot : std::uint32_t {};
enum class FileId : std::uint32_t { none = UINT32_MAX };
enum class NameId : std::uint32_t { none = UINT32_MAX };

/// A file's sources are kept in this order, so that a choice among one kind needs no search.
enum class Tier : std::uint8_t { cache, reachable, firewalled };

struct Sharer {
  Tier tier = Tier::reachable;
  ClientSlot slot{};

  bool operator==(const Sharer&) const = default;
};

/// One source record, in 32 bits: who has the file, whether all of it, and under which name.
class Holding {
 public:
  static constexpr std::uint32_t most_slots = 1U << 20;
  static constexpr std::uint32_t most_names = 1U << 9;

  constexpr explicit Holding(Sharer sharer, bool complete = false, std::uint32_t name_number = 0)
      : bits_(static_cast<std::uint32_t>(sharer.tier) << 30 |
              static_cast<std::uint32_t>(sharer.slot) << 10 | (complete ? most_names : 0) |
              name_number) {}

  constexpr Tier tier() const { return static_cast<Tier>(bits_ >> 30); }
  constexpr ClientSlot slot() const { return ClientSlot{(bits_ >> 10) % most_slots}; }
  constexpr Sharer sharer() const { return {tier(), slot()}; }
  constexpr bool is_complete() const { return (bits_ & most_names) != 0; }
  constexpr std::uint16_t name_number() const { return bits_ % most_names; }

  /// By tier, then by slot.
  constexpr bool operator<(Holding other) const { return bits_ < other.bits_; }

 private:
  std::uint32_t bits_;
};

}  // namespace paddock::index_server
