#include "paddock/runtime/config/publication_name.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include <memory>
#include <stdexcept>

#include "paddock/protocol/wire/text.hpp"
#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/escape.hpp"

namespace paddock::runtime {
namespace {

std::string with_composed_accents(const std::string& text) {
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> composed(
      utf8proc_NFC(reinterpret_cast<const utf8proc_uint8_t*>(text.c_str())), std::free);
  return composed ? reinterpret_cast<const char*>(composed.get()) : text;
}

}  // namespace

std::string read_publication_name(std::string_view typed) {
  const std::string text(trim(protocol::to_utf8(typed)));
  const auto refuse = [&](std::string_view why) {
    throw std::invalid_argument(
        fmt::format("'{}' cannot name a publication: {}",
                    printable(protocol::truncate_utf8(text, longest_publication_name)), why));
  };
  if (text.empty()) throw std::invalid_argument("a publication needs a name");
  if (text.find_first_of("/\\") != std::string::npos || text == "." || text == "..") {
    refuse("give a file name, not a path");
  }
  if (printable(text) != text) refuse("it has a control character");
  std::string name = with_composed_accents(text);
  if (name.size() > longest_publication_name) {
    refuse(fmt::format("it has over {} bytes", longest_publication_name));
  }
  return name;
}

std::string publication_key(std::string_view name) { return ascii_lower(name); }

}  // namespace paddock::runtime
