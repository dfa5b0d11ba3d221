#include "paddock/cli/demo/scratch.hpp"

#include <fmt/core.h>
#include <netinet/in.h>
#include <sys/socket.h>

namespace paddock::cli {
namespace {

/// Not open if the port is taken.
runtime::Descriptor bind_loopback(int type, int port) {
  runtime::Descriptor bound(socket(AF_INET, type | SOCK_CLOEXEC, 0));
  const sockaddr_in address{.sin_family = AF_INET,
                            .sin_port = htons(static_cast<std::uint16_t>(port)),
                            .sin_addr = {htonl(INADDR_LOOPBACK)}};
  if (bind(bound.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    return runtime::Descriptor();
  }
  return bound;
}

bool are_ports_free(int first, int count) {
  for (int port = first; port < first + count; ++port) {
    if (!bind_loopback(SOCK_STREAM, port).is_open()) return false;
    if (!bind_loopback(SOCK_DGRAM, port).is_open()) return false;
  }
  return true;
}

}  // namespace

ScratchFolder::ScratchFolder() {
  const char* given = std::getenv("TMPDIR");
  const std::filesystem::path parent = given != nullptr && *given != '\0' ? given : "/tmp";
  std::string name = std::filesystem::absolute(parent) / "paddock-demo-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) {
    throw std::system_error(errno, std::generic_category(),
                            fmt::format("cannot make a folder in {} (TMPDIR)", parent.string()));
  }
  path_ = name;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

FreePorts::FreePorts() {
  // Linux gives outgoing links ports up to 60999.
  for (first_ = 61'000; first_ + usable <= UINT16_MAX; first_ += usable + 1) {
    claim_ = bind_loopback(SOCK_DGRAM, first_ + usable);
    if (claim_.is_open() && are_ports_free(first_, usable)) return;
  }
  throw std::runtime_error("there are no free loopback ports from 61000 up");
}

std::string FreePorts::address(int offset) const {
  return fmt::format("127.0.0.1:{}", first_ + offset);
}

}  // namespace paddock::cli
