#pragma once

#include <cstdint>

// The opcodes of peer messages whose types do not carry one.

namespace paddock::protocol {

namespace edonkey_op {
inline constexpr std::uint8_t file_data = 0x46;
inline constexpr std::uint8_t range_request = 0x47;
inline constexpr std::uint8_t status_answer = 0x50;
inline constexpr std::uint8_t hashset_answer = 0x52;
inline constexpr std::uint8_t name_answer = 0x59;
inline constexpr std::uint8_t queue_rank = 0x5C;
}  // namespace edonkey_op

namespace emule_op {
inline constexpr std::uint8_t packed_data = 0x40;
inline constexpr std::uint8_t queue_rank = 0x60;
inline constexpr std::uint8_t source_request = 0x81;
inline constexpr std::uint8_t source_request_2 = 0x83;
inline constexpr std::uint8_t multi_request = 0x92;
inline constexpr std::uint8_t multi_answer = 0x93;
inline constexpr std::uint8_t address_answer = 0x98;
inline constexpr std::uint8_t aich_recovery_request = 0x9B;
inline constexpr std::uint8_t aich_recovery_answer = 0x9C;
inline constexpr std::uint8_t aich_root_answer = 0x9D;
inline constexpr std::uint8_t packed_data_64 = 0xA1;
inline constexpr std::uint8_t file_data_64 = 0xA2;
inline constexpr std::uint8_t range_request_64 = 0xA3;
inline constexpr std::uint8_t multi_request_with_size = 0xA4;
}  // namespace emule_op

namespace amule_op {
inline constexpr std::uint8_t long_range_request = 0x47;
}  // namespace amule_op

}  // namespace paddock::protocol
