#include "paddock/cli/pin/cache_upload.hpp"

#include "paddock/cli/pin/local_seed.hpp"
#include "paddock/cli/process/stop_signals.hpp"
#include "paddock/cli/terminal/progress_line.hpp"
#include "paddock/runtime/admin/admin_client.hpp"
#include "paddock/runtime/net/resolve.hpp"

namespace paddock::cli {
namespace {

/// Where the cache can dial this machine.
protocol::Endpoint index_as_the_cache_sees_it(const runtime::Config& config) {
  const auto address = protocol::Ipv4::parse(config.cache.index.host);
  const auto local = runtime::local_addresses();
  if (address && std::ranges::find(local, *address) != local.end())
    return {*address, config.cache.index.port};
  return runtime::dialable(config.index.listen);
}

}  // namespace

bool upload_to_cache(const runtime::Config& config, const CacheUpload& upload) {
  constexpr auto patience = std::chrono::minutes(2);
  ProgressLine progress;
  const auto file =
      hash_local_file(upload.path, [&](double share) { progress.show(share, "hashing"); });

  runtime::EventLoop loop;
  const StopSignals stop(loop);
  const LocalSeed seed(loop, upload.path, file, index_as_the_cache_sees_it(config));
  const protocol::Endpoint here = seed.endpoint();
  upload.order(
      {.name = upload.name, .file = file.key, .sources = {{here.address.text(), here.port}}});

  std::uint64_t received = 0;
  auto last_progress = std::chrono::steady_clock::now();
  runtime::Timer poll(loop, [&] {
    const auto so_far = upload.look(file.key);
    const auto now = std::chrono::steady_clock::now();
    if (!so_far || now - last_progress > patience) return loop.stop();
    // The cache gives no figure while it checks the whole file.
    if (*so_far != 0 && std::exchange(received, *so_far) != *so_far) last_progress = now;
    progress.show(static_cast<double>(received) / static_cast<double>(file.key.size),
                  "sending to the cache");
  });
  poll.start_every(std::chrono::milliseconds(100));
  loop.run();
  return stop.caught() == 0;
}

}  // namespace paddock::cli
