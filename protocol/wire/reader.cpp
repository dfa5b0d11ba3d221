#include "paddock/protocol/wire/reader.hpp"

#include <fmt/core.h>

#include "paddock/protocol/wire/text.hpp"

namespace paddock::protocol {

std::string Reader::text() { return to_utf8(raw_text()); }

void Reader::throw_short(std::size_t wanted) const {
  throw DecodeError(
      fmt::format("it ends early: a field needs {} bytes and {} are left", wanted, rest_.size()));
}

}  // namespace paddock::protocol
