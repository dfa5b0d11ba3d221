#pragma once

#include <deque>
#include <queue>

#include "paddock/policy/cache.hpp"
#include "paddock/sim/swarm/outcome.hpp"
#include "paddock/sim/swarm/source_index.hpp"
#include "paddock/sim/swarm/unit_map.hpp"

namespace paddock::sim {

/// The eD2k side of the detailed model: shared files, source requests, waiting lists, upload lists
/// and download units, for the peers and the cache. What the peers want, and when, comes from
/// outside.
class Exchange {
 public:
  /// The figures for this file are also kept apart.
  static constexpr FileNumber tracked_file = 0;

  Exchange(const SwarmModel& model, Hiding hiding, std::uint64_t seed);

  /// Peers are numbered from 1, and start offline.
  NodeId add_peer(AccessType access, bool exchanges_sources);
  FileNumber add_file(ByteCount size);

  /// Lets transfers run. The other calls take effect at the time reached.
  void advance_to(Time time);
  void go_online(NodeId peer);
  void go_offline(NodeId peer);
  /// Gives the peer a whole file, if its memory can hold it.
  void share(NodeId peer, FileNumber file);
  /// Starts a download at an online peer, unless it has the file, too many downloads or no room.
  bool request(NodeId peer, FileNumber file);

  [[nodiscard]] bool online(NodeId peer) const { return peers_[peer].online; }
  [[nodiscard]] bool holds(NodeId peer, FileNumber file) const {
    return holding(peer, file) != nullptr;
  }
  /// Counts what the running transfers have sent, and ends the run.
  SwarmOutcome finish();

 private:
  using JobId = std::uint32_t;
  static constexpr JobId no_job = ~JobId{0};
  static constexpr NodeId cache_node = 0;

  struct Holding {
    FileNumber file = 0;
    JobId job = no_job;  // unless the file is whole
  };

  /// Stands for a job as long as the job's epoch is the same.
  struct Ticket {
    JobId job = 0;
    std::uint32_t epoch = 0;
  };

  struct Peer {
    AccessType access = AccessType::gprs;
    bool exchanges_sources = false;
    bool online = false;
    std::uint32_t session = 0;
    std::size_t upload_slots = 0;
    ByteCount free_memory = 0;
    std::size_t jobs = 0;
    std::vector<Holding> holdings;  // oldest first; the cache's are the policy's to know
    std::deque<Ticket> waiting;
  };

  /// A source that a job waits at or receives from, as long as the source's session lasts.
  struct Contact {
    NodeId source = 0;
    std::uint32_t session = 0;
  };

  /// A download by a peer, or a fetch by the cache.
  struct Job {
    NodeId peer = 0;
    FileNumber file = 0;
    UnitMap units;
    std::vector<Contact> contacts;
    Time started = 0;
    Time last_progress = 0;
    /// The last interval in which it added to Q.
    std::optional<std::uint64_t> counted_in;
  };

  struct Transfer {
    NodeId source = 0;
    JobId job = 0;
    std::size_t unit = 0;
  };

  struct FileEntry {
    ByteCount size = 0;
    std::size_t cache_uploads = 0;
    std::vector<JobId> jobs;
    JobId fetch = no_job;
    /// The download that the file was last read through for.
    JobId asker = no_job;
  };

  // Peers and their jobs: exchange_peers.cpp.
  [[nodiscard]] const Holding* holding(NodeId peer, FileNumber file) const;
  bool make_room(NodeId peer, ByteCount size);
  JobId open_job(NodeId peer, FileNumber file);
  void resume(JobId id);
  void reask(Ticket ticket);
  void ask_index(JobId id);
  void complete(JobId id);
  void abandon(JobId id);
  void close_job(JobId id);

  // The cache's decisions and fetches: exchange_cache.cpp.
  void read_through(JobId asker);
  void count_request(Job& job);
  void open_interval();
  void start_fetch(const policy::Admission& admission, JobId asker = no_job);
  void drop_fetch(FileNumber file);
  void drop_fetch_if_unwanted(FileNumber file);
  void watch_for_stall(JobId fetch);
  void check_for_stall(Ticket fetch);
  void push_cache(FileNumber file);
  void send_waiters_elsewhere(FileNumber file);
  [[nodiscard]] bool cache_offers(FileNumber file) const;
  [[nodiscard]] bool stalled(JobId fetch) const;
  [[nodiscard]] bool is_waiter(JobId id) const;

  // Waiting lists and transfers: exchange_transfers.cpp.
  void join(JobId id, const std::vector<NodeId>& sources);
  void serve_waiting(NodeId source);
  bool start_transfer(NodeId source, JobId id);
  Transfer end_transfer(FlowId flow, bool whole);
  void unit_received(FlowId flow);
  void count_upload(NodeId source, JobId id, double bytes);

  const SwarmModel& model_;
  Hiding hiding_;
  Random random_;
  FlowNetwork network_;
  SourceIndex index_;
  policy::Cache cache_;
  std::vector<Peer> peers_;
  std::vector<FileEntry> files_;
  std::deque<Job> jobs_;
  /// Each job's changes when it goes offline or ends, which voids its places in waiting lists.
  std::vector<std::uint32_t> epochs_;
  std::vector<JobId> free_jobs_;
  std::vector<Transfer> transfers_;                   // by FlowId
  std::queue<std::pair<Time, Ticket>> reasks_;        // in order, since all wait equally long
  std::queue<std::pair<Time, Ticket>> stall_checks_;  // likewise
  std::vector<std::uint64_t> known_in_call_;  // by peer; marks a job's contacts during join()
  std::uint64_t join_calls_ = 0;
  Time now_ = 0;
  std::uint64_t interval_ = 0;
  SwarmOutcome outcome_;
};

}  // namespace paddock::sim
