#include "paddock/runtime/net/resolve.hpp"

#include <algorithm>

#include "paddock/runtime/loop/handle.hpp"
#include "paddock/runtime/net/socket_address.hpp"

namespace paddock::runtime {
namespace {

struct Lookup {
  EventLoop& loop;
  OnResolved done;
  uv_getaddrinfo_t request{};
};

void finish_lookup(uv_getaddrinfo_t* request, int status, addrinfo* found) {
  const std::unique_ptr<Lookup> lookup(&state_of<Lookup>(request));
  std::optional<protocol::Ipv4> address;
  if (status == 0) address = to_endpoint(*reinterpret_cast<sockaddr_in*>(found->ai_addr)).address;
  uv_freeaddrinfo(found);
  lookup->loop.guard([&] { lookup->done(address, address ? "" : uv_strerror(status)); });
}

}  // namespace

void resolve(EventLoop& loop, const std::string& host, OnResolved done) {
  if (const auto address = protocol::Ipv4::parse(host)) {
    return loop.post([done = std::move(done), address] { done(address, ""); });
  }
  auto lookup = std::make_unique<Lookup>(Lookup{loop, std::move(done)});
  lookup->request.data = lookup.get();
  const addrinfo hints{.ai_family = AF_INET, .ai_socktype = SOCK_STREAM};
  const int status =
      uv_getaddrinfo(loop.raw(), &lookup->request, finish_lookup, host.c_str(), nullptr, &hints);
  if (status < 0) {
    return loop.post(
        [report = std::move(lookup->done), status] { report(std::nullopt, uv_strerror(status)); });
  }
  std::ignore = lookup.release();
}

std::vector<protocol::Ipv4> local_addresses() {
  uv_interface_address_t* interfaces = nullptr;
  int count = 0;
  std::vector<protocol::Ipv4> addresses;
  if (uv_interface_addresses(&interfaces, &count) < 0) return addresses;
  for (const auto& interface : std::span(interfaces, static_cast<std::size_t>(count))) {
    const sockaddr_in& address = interface.address.address4;
    if (address.sin_family == AF_INET) addresses.push_back(to_endpoint(address).address);
  }
  uv_free_interface_addresses(interfaces, count);
  std::stable_partition(addresses.begin(), addresses.end(),
                        [](auto address) { return !address.is_loopback(); });
  return addresses;
}

}  // namespace paddock::runtime
