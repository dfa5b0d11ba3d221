#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

// Quantities as people type and read them. Letter case and the space before a unit do not matter.
// The parsers throw std::invalid_argument with a message that quotes the text and shows a fix.

namespace paddock::runtime {

/// "4096", "1.5 GiB", "10 MB". kB and MB count in thousands; KiB and a bare K in 1,024s.
std::uint64_t parse_size(std::string_view text);

/// "500ms", "15 min", "1h30m", "7 days". Only 0 may go without a unit.
std::chrono::milliseconds parse_duration(std::string_view text);

/// "53.6 kbit/s", "4 Gbps", "2 MiB/s", as bytes per second.
double parse_rate(std::string_view text);

std::string format_size(std::uint64_t bytes);
std::string format_duration(std::chrono::milliseconds duration);
std::string format_rate(double bytes_per_second);

}  // namespace paddock::runtime
