#include "paddock/protocol/wire/writer.hpp"

#include <algorithm>

namespace paddock::protocol {

void Writer::grow(std::size_t more) {
  constexpr std::size_t smallest = 64;
  bytes_.resize(std::max({smallest, size_ + more, 2 * bytes_.size()}));
}

}  // namespace paddock::protocol
