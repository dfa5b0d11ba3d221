#include "paddock/runtime/net/socket_address.hpp"

#include <fmt/core.h>

#include <cstring>
#include <stdexcept>

namespace paddock::runtime {

void throw_listen_error(std::string_view transport, protocol::Endpoint endpoint,
                        std::string_view setting, int error_number) {
  std::string cause = std::strerror(error_number);
  if (error_number == EADDRINUSE) cause = "address already in use; stop the program that has it";
  if (error_number == EADDRNOTAVAIL) cause = "this machine does not have that address; add it";
  throw std::runtime_error(fmt::format("cannot listen on {} ({}): {}, or change {}",
                                       endpoint.text(), transport, cause, setting));
}

}  // namespace paddock::runtime
