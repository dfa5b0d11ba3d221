#include "paddock/cache_peer/store/store.hpp"

#include "paddock/protocol/transfer/download/ask_ledger.hpp"
#include "paddock/runtime/system/log.hpp"

namespace paddock::cache_peer {
namespace {

using protocol::Bytes;
using protocol::PartIndex;
using protocol::SharedFile;
using std::chrono::system_clock;

/// Enough that a few reads stuck on a slow disk leave the others moving.
constexpr std::size_t reader_threads = 8;
constexpr std::uint64_t most_unwritten = std::uint64_t{32} << 20;

}  // namespace

template <class Callback>
auto Store::while_present(const FileKey& file, Callback callback) {
  return present_[file].bind(std::move(callback));
}

template <class Result, class Read>
void Store::read_off_loop(const FileKey& file, Read read, std::function<void(Result)> done) {
  readers_.submit(
      file,
      [read, done, report_damage = report_broken(file)]() -> Then {
        try {
          return [done, result = read()]() mutable { done(std::move(result)); };
        } catch (const DamagedFile& damage) {
          return [done, report_damage, cause = std::string(damage.what())] {
            report_damage(cause);
            done({});
          };
        }
      },
      [this, done](const std::string& cause) {
        log_.provoked("{}", cause);
        done({});
      });
}

Store::Store(runtime::EventLoop& loop, runtime::Log& log, const Disk& disk,
             const std::filesystem::path& folder, std::string strategy, Handlers handlers)
    : log_(log),
      strategy_(std::move(strategy)),
      handlers_(std::move(handlers)),
      files_(disk, folder / "files"),
      records_(
          folder / "cache.db",
          [this, &loop](const char* cause, const std::string& kept_as) {
            log_.error(
                "the cache's database is damaged ({}); it is kept as {}, and a new one is made",
                cause, kept_as);
            loop.post(lifetime_.bind(handlers_.on_records_lost));
          }),
      writer_(loop),
      readers_(loop, reader_threads),
      page_cache_(loop, files_) {
  records_.renewing([this] {
    contents_.files = records_->files(strategy_);
    contents_.asks = records_->asks();
    contents_.pins = records_->pins();
    contents_.places = records_->places();
  });
  reconcile();
}

void Store::reconcile() {
  const std::vector<FileKey> on_disk = files_.sweep();
  std::erase_if(contents_.files, [&](const StoredFile& record) {
    const FileKey& file = record.file.key;
    if (std::ranges::binary_search(on_disk, file)) {
      present_[file];
      return false;
    }
    log_.provoked("dropping \"{}\": {} is missing or has the wrong size", record.file.name,
                  files_.path_of(file).string());
    remove(file);
    return true;
  });
  std::ranges::copy_if(on_disk, std::back_inserter(contents_.strays),
                       [&](const FileKey& file) { return !present_.contains(file); });
  contents_.free_space = files_.free_space();
}

void Store::create(const FileKey& file, std::string name, bool is_provisional,
                   std::function<void()> done) {
  change(file, [this, file, name = std::move(name), is_provisional,
                then = while_present(file, std::move(done))] {
    records_->add(file, name, is_provisional);
    files_.create(file);
    return then;
  });
}

void Store::promote(const FileKey& file) {
  change_records([this, file] {
    records_->set_provisional(file, false);
    return Then();
  });
}

void Store::write(const FileKey& file, std::uint64_t offset, Bytes data) {
  constexpr std::size_t cost_of_a_job = 512;
  const std::size_t size = data.size() + cost_of_a_job;
  unwritten_ += size;
  const auto written = [this, size] {
    const bool was_congested = is_congested();
    unwritten_ -= size;
    if (was_congested && !is_congested()) handlers_.on_relieved();
  };
  writer_.submit(
      [this, file, offset, data = std::move(data), written] {
        files_.write(file, offset, data);
        return written;
      },
      [written, report = report_broken(file)](const std::string& cause) {
        report(cause);
        written();
      });
}

void Store::seal_part(const FileKey& file, PartIndex part,
                      std::function<void(protocol::PartHash)> done) {
  change(file, [this, file, part, report = while_present(file, std::move(done))] {
    return [report = report, hash = files_.seal_part(file, part)]() mutable { report(hash); };
  });
}

void Store::save_hashset(const FileKey& file, protocol::Hashset hashset) {
  change(file, [this, file, hashset = std::move(hashset)] {
    records_->set_hashset(file, hashset);
    return Then();
  });
}

void Store::save_verified_part(const FileKey& file, PartIndex part, double outside_share) {
  change(file, [this, file, part, outside_share] {
    records_->add_verified_part(file, part, outside_share);
    return Then();
  });
}

void Store::complete(SharedFile file, double outside_share, std::function<void(SharedFile)> done) {
  const FileKey key = file.key;
  change(key, [this, file = std::move(file), outside_share,
               report = while_present(key, std::move(done))] {
    return finish_file(file, outside_share, report);
  });
}

void Store::salvage(SharedFile file, std::function<void(SharedFile)> done) {
  import(std::move(file), {}, 0, std::move(done));
}

void Store::import(SharedFile file, std::filesystem::path path, double outside_share,
                   std::function<void(SharedFile)> done) {
  const FileKey key = file.key;
  change(key, [this, file = std::move(file), path = std::move(path), outside_share,
               report = while_present(key, std::move(done))]() mutable {
    // A job runs again if the database proves damaged.
    if (!path.empty()) files_.move_in(file.key, std::exchange(path, {}));
    auto hashset = files_.check_whole(file.key);
    if (!hashset) throw DamagedFile(files_.path_of(file.key).string() + " does not match its hash");
    file.hashset = std::move(*hashset);
    return finish_file(file, outside_share, report);
  });
}

Store::Then Store::finish_file(SharedFile file, double outside_share,
                               std::function<void(SharedFile)> done) {
  const FileSummary summary = files_.summarise(file.key);
  file.complete = true;
  file.aich_root = summary.aich_root;
  file.compressible = summary.compressible;
  records_->complete(file, outside_share);
  return [file = std::move(file), done = std::move(done)] { done(file); };
}

void Store::remove(const FileKey& file) {
  present_.erase(file);
  page_cache_.close(file);
  // In this order a crash leaves a record without a file, which costs no room.
  change_records([this, file] {
    files_.remove(file);
    records_->remove(file);
    return Then();
  });
}

void Store::add_pin(PinRecord pin, const Saved& saved) {
  submit(
      [this, pin = std::move(pin), saved] {
        records_->add_pin(pin);
        return [saved] { saved({}); };
      },
      saved);
}

void Store::remove_pins(const protocol::FileHash& hash, const Saved& saved) {
  submit(
      [this, hash, saved] {
        records_->remove_pins(hash);
        return [saved] { saved({}); };
      },
      saved);
}

void Store::save_again(std::vector<StoredFile> files, std::vector<PinRecord> pins) {
  if (files.empty() && pins.empty()) return;
  change_records([this, files = std::move(files), pins = std::move(pins)] {
    for (const PinRecord& pin : pins) records_->add_pin(pin);
    for (const StoredFile& record : files) {
      records_->complete(record.file, record.outside_share);
      if (record.is_provisional) records_->set_provisional(record.file.key, true);
    }
    return Then();
  });
}

void Store::measure_free_space(const std::function<void(std::optional<std::uint64_t>)>& done) {
  writer_.submit([this, done] { return [done, free = files_.free_space()] { done(free); }; },
                 [done](const std::string&) { done(std::nullopt); });
}

void Store::save_ranks(std::vector<SavedRank> ranks) {
  change_records([this, ranks = std::move(ranks)] {
    records_->save_ranks(strategy_, ranks);
    records_->forget_asks_before(system_clock::now() - protocol::AskLedger::memory);
    return Then();
  });
}

void Store::save_places(std::vector<Place> places) {
  change_records([this, places = std::move(places)] {
    records_->save_places(places);
    return Then();
  });
}

void Store::save_ask(const protocol::UserHash& source, int points) {
  change_records([this, ask = AskRecord{source, points, system_clock::now()}] {
    records_->save_ask(ask);
    return Then();
  });
}

void Store::read(const protocol::Library::Read& read, std::function<void(Bytes)> done) {
  page_cache_.read(read, [this, read, done = std::move(done)](Bytes frames) {
    if (!frames.empty() || !present_.contains(read.file)) return done(std::move(frames));
    const auto from_disk = [this, read] {
      return frames_for(read, files_.read(read.file, read.range));
    };
    read_off_loop(read.file, from_disk, done);
  });
}

void Store::read_aich(const FileKey& file, PartIndex part,
                      std::function<void(std::vector<protocol::AichNode>)> done) {
  const auto make_nodes = [this, file, part] {
    return protocol::aich_recovery(file.size, files_.aich_leaves(file), part);
  };
  read_off_loop(file, make_nodes, std::move(done));
}

bool Store::is_congested() const { return unwritten_ > most_unwritten; }

void Store::submit(runtime::Worker::Job job, runtime::Worker::OnError on_error) {
  writer_.submit([this, job = std::move(job)] { return records_.renewing(job); },
                 std::move(on_error));
}

void Store::change(const FileKey& file, runtime::Worker::Job job) {
  submit(std::move(job), report_broken(file));
}

runtime::Worker::OnError Store::report_broken(const FileKey& file) {
  return while_present(
      file, [this, file](const std::string& cause) { handlers_.on_broken(file, cause); });
}

void Store::change_records(runtime::Worker::Job job) {
  submit(std::move(job), [this](const std::string& cause) { log_.provoked("{}", cause); });
}

}  // namespace paddock::cache_peer
