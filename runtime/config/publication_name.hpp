#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace paddock::runtime {

/// What a client's file system can hold.
inline constexpr std::size_t longest_publication_name = 255;

/// A publication's name as a person typed it: without the space around it, and with its accents
/// composed. Subscribers save the file under it. Throws std::invalid_argument if they could not.
std::string read_publication_name(std::string_view typed);

/// The same for two names that differ only in ASCII letter case, which are one publication.
std::string publication_key(std::string_view name);

}  // namespace paddock::runtime
