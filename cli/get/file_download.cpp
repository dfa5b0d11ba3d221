#include "paddock/cli/get/file_download.hpp"

#include <fmt/core.h>

#include "paddock/cli/terminal/output.hpp"
#include "paddock/runtime/net/resolve.hpp"
#include "paddock/runtime/system/process.hpp"
#include "paddock/runtime/text/units.hpp"

namespace paddock::cli {
namespace {

constexpr std::uint64_t most_unwritten = 16 << 20;

std::string sources_text(const protocol::DownloadProgress& progress) {
  if (progress.transferring_from > 0)
    return "from " + counted(progress.transferring_from, "source");
  if (progress.queued_at > 0) return "queued at " + counted(progress.queued_at, "source");
  return progress.sources > 0 ? "trying " + counted(progress.sources, "source") : "no source yet";
}

}  // namespace

FileDownload::FileDownload(runtime::EventLoop& loop, Settings settings)
    : loop_(loop),
      settings_(std::move(settings)),
      partial_(settings_.folder, settings_.link.file.size),
      host_(loop,
            {.listen_setting = "the limit on open ports",
             .node = {.user = protocol::make_user_hash(runtime::system_random)},
             .server = {.server = settings_.index, .longest_retry = std::chrono::seconds(30)}},
            *this, *this,
            {.on_logged_in =
                 [this] {
                   was_logged_in_ = true;
                   ask_index();
                 },
             .on_lost = [this](const std::string& reason) { on_index_lost(reason); }}) {
  const protocol::FileLink& link = settings_.link;
  host_.node().downloads().add(link.file, {.hashset = link.hashset});
  for (const protocol::HostAndPort& source : link.sources) add_link_source(source);
  checks_.start_every(std::chrono::milliseconds(200));
}

// Finding sources.

void FileDownload::add_link_source(const protocol::HostAndPort& source) {
  const auto on_resolved = [this, source](std::optional<protocol::Ipv4> address,
                                          std::string_view reason) {
    if (!address) {
      progress_line_.wipe();
      return complain(fmt::format("skipping the source {}: {}", source.text(), reason));
    }
    const protocol::Source found{protocol::ClientId::of(*address), source.port};
    host_.node().downloads().add_sources(settings_.link.file.hash, {&found, 1});
  };
  runtime::resolve(loop_, source.host, lifetime_.bind(on_resolved));
}

void FileDownload::ask_index() {
  asked_at_ = loop_.now();
  ask_delay_ = std::min<runtime::Duration>(2 * ask_delay_, std::chrono::minutes(2));
  host_.server().ask_for_sources(settings_.link.file);
}

void FileDownload::on_index_lost(const std::string& reason) {
  index_trouble_ = reason;
  if (was_logged_in_ || !settings_.link.sources.empty()) return;
  throw std::runtime_error(fmt::format("cannot log in to the index at {}: {}{}",
                                       settings_.index.text(), reason, settings_.index_advice));
}

// The disk.

void FileDownload::on_disk(runtime::Worker::Job job) {
  disk_.submit(std::move(job), [](const std::string& error) { throw std::runtime_error(error); });
}

void FileDownload::write(const protocol::FileKey&, std::uint64_t offset, protocol::Bytes data) {
  unwritten_ += data.size();
  on_disk([this, offset, data = std::move(data)] {
    partial_.write(offset, data);
    return [this, size = data.size()] {
      const bool was_congested = is_congested();
      unwritten_ -= size;
      if (was_congested && !is_congested()) host_.node().downloads().resume();
    };
  });
}

bool FileDownload::is_congested() const { return unwritten_ > most_unwritten; }

void FileDownload::hash_part(const protocol::FileKey& file, protocol::PartIndex part,
                             std::function<void(protocol::PartHash)> done) {
  on_disk([this, range = file.range_of(part), done = std::move(done)] {
    return [done, hash = partial_.hash(range)] { done(hash); };
  });
}

void FileDownload::on_bad_part(const protocol::FileKey&, protocol::PartIndex, std::size_t) {
  ++bad_parts_;
}

void FileDownload::on_completed(const protocol::FileKey&, const protocol::Hashset&) {
  checks_.stop();
  on_disk([this] {
    return [this, path = partial_.publish(settings_.link.name)] {
      saved_as_ = path;
      progress_line_.wipe();
      loop_.stop();
    };
  });
}

// Watching.

void FileDownload::check_progress() {
  const protocol::FileKey& file = settings_.link.file;
  const protocol::DownloadProgress progress = host_.node().downloads().progress(file).value();
  progress_line_.show(static_cast<double>(progress.bytes_received) / static_cast<double>(file.size),
                      fmt::format("{} of {}, {}", runtime::format_size(progress.bytes_received),
                                  runtime::format_size(file.size), sources_text(progress)));

  if (disk_.pending() == 0 && loop_.now() - progress.last_data >= settings_.timeout) {
    throw std::runtime_error(fmt::format("gave up after {} without data: {}",
                                         runtime::format_duration(settings_.timeout),
                                         why_stuck(progress)));
  }
  if (progress.transferring_from == 0 && loop_.now() - asked_at_ >= ask_delay_) ask_index();
}

std::string FileDownload::why_stuck(const protocol::DownloadProgress& progress) const {
  std::string why = "nobody offers this file";
  if (bad_parts_ > 0) {
    why = "what came did not match the file's hash, and no other source sent it";
  } else if (progress.queued_at > 0) {
    why = fmt::format("still in the queue of {}; try a longer --timeout",
                      counted(progress.queued_at, "source"));
  } else if (progress.sources > 0) {
    why = fmt::format("{} could not be reached or did not send it",
                      counted(progress.sources, "source"));
  }
  if (!host_.server().is_logged_in()) {
    return fmt::format("{}; there is no link to the index at {}: {}", why, settings_.index.text(),
                       index_trouble_);
  }
  if (host_.server().id().is_high()) return why;
  return why + "; the index cannot dial this machine, so firewalled sources are out of reach";
}

}  // namespace paddock::cli
