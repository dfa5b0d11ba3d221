#pragma once

#include <string>
#include <string_view>

namespace paddock::protocol {

/// Letters and digits in the one form that searches compare. Every kind of apostrophe becomes the
/// ASCII one, and all else a space.
std::u32string fold(std::string_view text);

/// Whether a folded character belongs to a script that does not part its words by spaces.
bool is_written_unspaced(char32_t character);

}  // namespace paddock::protocol
