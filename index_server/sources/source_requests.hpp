#pragma once

#include <deque>

#include "paddock/index_server/sources/pushes.hpp"
#include "paddock/runtime/ipc/crawler_messages.hpp"

namespace paddock::index_server {

/// Counts, logs and answers source requests, and where sources are few, asks the other sites
/// and then the crawler.
class SourceRequests {
 public:
  SourceRequests(Directory& directory, SourceChooser& chooser, Pushes& pushes,
                 ReadThroughs& read_throughs)
      : directory_(directory), chooser_(chooser), pushes_(pushes), read_throughs_(read_throughs) {}

  /// The sources to answer with. Nothing if a question may find the first usable one, or a cache
  /// has been asked to read the file through: the answer is then sent from here, within the
  /// deadline.
  std::optional<std::vector<Source>> ask(Client& asker, FileKey file);

  void receive(const runtime::SourcesAnswer& answer);

  // What caches say. Those with a result give false if the client is not logged in here.
  void note_fetch(const FileKey& file) { answer(read_throughs_.take_started(file)); }
  void receive(const runtime::Declined& refusal) { answer(read_throughs_.take_declined(refusal)); }
  bool receive(const runtime::AskedEarly& early);
  bool receive(const runtime::Unserved& lost);

  /// Sends the answers that are out of time, or wait for a crawler that is gone.
  void tick();

 private:
  struct Wait {
    TimePoint deadline;
    std::vector<ClientRef> askers;
  };

  void record(const Client& asker, const FileKey& file, const Choice& choice);
  /// False if nobody is being asked.
  bool look_further(const FileKey& file, const Choice& choice);
  void ask_about_scarce_files();
  bool ask_sites(const FileKey& file);
  void take_from_site(const FileKey& file, SourcesFound& found);
  void settle_with_sites(const FileKey& file);
  bool ask_crawler(const FileKey& file);
  /// False if too many are waiting.
  bool wait(const Client& asker, const FileKey& file);
  void answer_waiting(const FileKey& file);
  void answer(const std::vector<ReadThroughs::Released>& released);
  /// Returns the sources, which are as good as sent.
  std::vector<Source> settle(Client& asker, const FileKey& file, Choice choice);
  void ask_on_behalf_of(Client& asker, const FileKey& file);
  Client* find(const protocol::PeerKey& client);

  Directory& directory_;
  SourceChooser& chooser_;
  Pushes& pushes_;
  ReadThroughs& read_throughs_;
  absl::flat_hash_map<FileKey, Wait> waits_;
  /// Oldest first. May name waits that have ended.
  std::deque<std::pair<TimePoint, FileKey>> deadlines_;
  std::size_t waiting_askers_ = 0;
  /// The files that the other sites are being asked about, and those that they have just answered
  /// for, with the time at which they may be asked again.
  absl::flat_hash_set<FileKey> open_at_sites_;
  absl::flat_hash_set<FileKey> settled_at_sites_;
  std::deque<std::pair<TimePoint, FileKey>> settled_until_;
  absl::flat_hash_set<FileKey> scarce_;
};

}  // namespace paddock::index_server
