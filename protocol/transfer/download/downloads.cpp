#include "paddock/protocol/transfer/download/downloads.hpp"

namespace paddock::protocol {

Downloads::Downloads(DownloadSettings settings, Switchboard& board, DownloadStore& store)
    : settings_(settings),
      board_(board),
      store_(store),
      ledger_(settings.reask_interval),
      context_{settings_, board, store, ledger_} {}

void Downloads::add(const FileKey& file, const Resume& resume) {
  if (downloads_.contains(file)) return;
  Download download{file, ++serials_, PartMap(file, {}), std::nullopt, {}, board_.now()};
  std::array<std::uint8_t, 2> dice{};
  board_.random()(dice);
  download.first_choice = Reader(dice).u16();
  // Without the hashset, nothing ties the earlier parts to the file's hash.
  if (resume.hashset && is_hashset_of(file, *resume.hashset)) {
    download.hashset = resume.hashset;
    download.parts = PartMap(file, resume.verified);
  }
  downloads_.emplace(file, std::move(download));
}

void Downloads::remove(const FileKey& file) {
  const auto found = downloads_.find(file);
  if (found == downloads_.end()) return;
  for (const auto& [source, offer] : found->second.offers) {
    const bool has_other_offers = --suppliers_.at(source).offers > 0;
    if (offer.supplier->download() != &found->second) continue;
    if (has_other_offers || (offer.supplier->holds_slot() && settings_.slot_linger > Duration{})) {
      offer.supplier->disengage();
    } else {
      offer.supplier->quit();
    }
  }
  downloads_.erase(found);
}

void Downloads::add_sources(const FileHash& hash, std::span<const Source> sources) {
  for (auto at = downloads_.lower_bound({hash, 0});
       at != downloads_.end() && at->first.hash == hash; ++at) {
    for (const Source& source : sources) add_source(at->second, source);
    recruit(at->second);
  }
}

void Downloads::add_source(Download& download, const Source& source) {
  const SourceKey key = SourceKey::of(source);
  const bool is_self = key == SourceKey::of({board_.self().id, board_.self().port}) ||
                       source.user == board_.self().user;
  if (is_self || source.id.value == 0) return;
  if (!download.offers.contains(key) && !make_room_for_source(download)) return;

  Entry& entry = suppliers_.try_emplace(key, Entry{Supplier(context_, source)}).first->second;
  entry.supplier.update(source);
  if (download.offers.try_emplace(key, Download::Offer{&entry.supplier}).second) ++entry.offers;
}

/// Sources come and go, so a full list drops one that is resting after a failure.
bool Downloads::make_room_for_source(Download& download) {
  if (download.offers.size() < most_sources_per_file) return true;
  const auto resting = std::ranges::find_if(download.offers, [](const auto& entry) {
    return entry.second.supplier->download() == nullptr && !entry.second.supplier->is_free();
  });
  if (resting == download.offers.end()) return false;
  --suppliers_.at(resting->first).offers;
  download.offers.erase(resting);
  return true;
}

void Downloads::set_demand(const FileKey& file, const PartDemand& demand) {
  const auto found = downloads_.find(file);
  if (found != downloads_.end()) found->second.parts.set_demand(demand);
}

void Downloads::resume() {
  for (auto& [key, entry] : suppliers_) {
    if (entry.supplier.is_transferring()) entry.supplier.advance();
  }
}

std::optional<DownloadProgress> Downloads::progress(const FileKey& file) const {
  const auto found = downloads_.find(file);
  if (found == downloads_.end()) return std::nullopt;
  const Download& download = found->second;
  DownloadProgress progress{.bytes_received = download.parts.bytes_received(),
                            .sources = download.offers.size(),
                            .last_data = download.last_data,
                            .is_held_back = download.parts.is_held_back()};
  for (const auto& [source, offer] : download.offers) {
    if (offer.supplier->download() != &download) continue;
    if (offer.supplier->is_queued()) ++progress.queued_at;
    if (offer.supplier->is_transferring()) ++progress.transferring_from;
  }
  return progress;
}

bool Downloads::is_supplier(const Peer& peer, const FileKey& file) const {
  const auto found = downloads_.find(file);
  return found != downloads_.end() && found->second.offers.contains(SourceKey::of(peer.source));
}

bool Downloads::expects_call_from(Ipv4 address) const {
  const auto found = suppliers_.lower_bound({ClientId::of(address), 0});
  return found != suppliers_.end() && found->first.id == ClientId::of(address);
}

void Downloads::on_greeted(const Peer& peer) {
  const auto found = suppliers_.find(SourceKey::of(peer.source));
  if (found != suppliers_.end()) found->second.supplier.on_greeted(peer);
}

void Downloads::on_message(const Peer& peer, const PeerMessage& message) {
  Supplier* supplier = supplier_behind(peer);
  if (supplier == nullptr) {
    // Our turn came in a queue that we have left.
    if (std::holds_alternative<AcceptUpload>(message)) board_.send(peer, encode(CancelTransfer{}));
    return;
  }
  if (auto chunk = supplier->on_message(message)) {
    store_chunk(*supplier->download(), peer, std::move(*chunk));
  }
  // An idle one that was just given a slot waits for the tick to find it work.
  if (supplier->download() != nullptr) supplier->advance();
}

void Downloads::on_downloader_status(const Peer& peer, const StatusAnswer& answer) {
  take_news(peer, answer, true);
}

void Downloads::take_news(const Peer& peer, const StatusAnswer& answer,
                          bool is_new_source_welcome) {
  for (auto at = downloads_.lower_bound({answer.hash, 0});
       at != downloads_.end() && at->first.hash == answer.hash; ++at) {
    Download& download = at->second;
    if (!answer.status.fits(download.file) || !download.parts.needs_any_of(answer.status)) continue;
    if (is_new_source_welcome) add_source(download, peer.source);
    const auto offer = download.offers.find(SourceKey::of(peer.source));
    if (offer == download.offers.end()) continue;
    if (std::exchange(offer->second.is_exhausted, false)) offer->second.shunned_until = {};
  }
}

void Downloads::on_invitation(const Peer& peer, const StatusAnswer& answer) {
  const auto found = suppliers_.find(SourceKey::of(peer.source));
  if (found == suppliers_.end() || !found->second.supplier.expects_no_status()) return;
  found->second.supplier.on_invited();
  take_news(peer, answer, false);
}

void Downloads::on_lost(const Peer& peer) {
  if (Supplier* supplier = supplier_behind(peer)) supplier->on_lost();
}

Supplier* Downloads::supplier_behind(const Peer& peer) {
  const auto found = suppliers_.find(SourceKey::of(peer.source));
  if (found == suppliers_.end() || !found->second.supplier.speaks_through(peer)) return nullptr;
  return &found->second.supplier;
}

void Downloads::tick() {
  std::vector<FileKey> whole;
  for (auto& [file, download] : downloads_) {
    if (download.parts.is_complete()) whole.push_back(file);
    relieve_laggards(download);
    recruit(download);
  }
  for (const FileKey& file : whole) {
    if (const auto found = downloads_.find(file); found != downloads_.end())
      complete(found->second);
  }
  for (auto& [key, entry] : suppliers_) entry.supplier.advance();
  std::erase_if(suppliers_, [](const auto& item) {
    return item.second.offers == 0 && !item.second.supplier.holds_slot();
  });
  ledger_.forget_old(board_.now());
}

void Downloads::recruit(Download& download) {
  if (download.offers.empty() || !(download.parts.has_unclaimed() || download.has_laggard()))
    return;
  const std::uint64_t missing = download.file.size - download.parts.bytes_received();
  const std::size_t wanted =
      std::min(most_active_per_file, (missing + block_size - 1) / block_size);
  auto active = static_cast<std::size_t>(std::ranges::count_if(download.offers, [&](auto& entry) {
    return entry.second.supplier->download() == &download && entry.second.supplier->is_promising();
  }));
  // Sources whose slot we hold already go first.
  for (const bool with_slot : {true, false}) {
    auto at =
        std::next(download.offers.begin(),
                  static_cast<std::ptrdiff_t>(download.first_choice % download.offers.size()));
    for (std::size_t left = download.offers.size(); left > 0 && active < wanted; --left, ++at) {
      if (at == download.offers.end()) at = download.offers.begin();
      const Download::Offer& offer = at->second;
      Supplier& supplier = *offer.supplier;
      if (supplier.holds_slot() != with_slot || board_.now() < offer.shunned_until) continue;
      if (!supplier.is_free()) continue;
      supplier.engage(download);
      // The next search goes on from here, or sources that keep failing could take every turn.
      if (!with_slot)
        download.first_choice =
            static_cast<std::uint16_t>(std::distance(download.offers.begin(), at) + 1);
      ++active;
    }
  }
}

void Downloads::relieve_laggards(Download& download) {
  const bool has_spare_source = std::ranges::any_of(download.offers, [&](const auto& entry) {
    return entry.second.supplier->download() == &download &&
           entry.second.supplier->is_out_of_work();
  });
  if (!has_spare_source || store_.is_congested()) return;
  for (auto& [source, offer] : download.offers) {
    if (offer.supplier->download() != &download || !offer.supplier->is_lagging()) continue;
    offer.supplier->quit();
    offer = {offer.supplier, board_.now() + settings_.reask_interval / 10};
  }
}

void Downloads::store_chunk(Download& download, const Peer& peer, Pipeline::Chunk chunk) {
  const ByteRange range = chunk.range();
  download.last_data = board_.now();
  store_.on_received(peer.key, download.file, range);
  store_.write(download.file, range.start, std::move(chunk.data));
  if (!download.parts.receive(SourceKey::of(peer.source), range)) return;

  const PartIndex part = part_at(range.start);
  store_.hash_part(download.file, part,
                   [this, file = download.file, serial = download.serial, part](PartHash hash) {
                     const auto found = downloads_.find(file);
                     if (found == downloads_.end() || found->second.serial != serial) return;
                     on_part_hashed(found->second, part, hash);
                   });
}

void Downloads::on_part_hashed(Download& download, PartIndex part, const PartHash& hash) {
  const bool is_only_part = download.file.part_count() == 1;
  if (is_only_part) download.hashset = hashset_from_only_part(download.file, hash);
  if (download.hashset && (is_only_part || download.hashset->at(to_index(part)) == hash)) {
    download.parts.accept(part);
    store_.on_part_verified(download.file, part);
    if (download.parts.is_complete()) complete(download);
    return;
  }

  const std::vector<SourceKey> senders = download.parts.reject(part);
  store_.on_bad_part(download.file, part, senders.size());
  const auto culprit =
      senders.size() == 1 ? download.offers.find(senders[0]) : download.offers.end();
  if (culprit == download.offers.end()) return;
  culprit->second = {culprit->second.supplier, board_.now() + 6 * settings_.reask_interval};
  if (culprit->second.supplier->download() == &download) culprit->second.supplier->quit();
}

void Downloads::complete(const Download& download) {
  const FileKey file = download.file;
  const Hashset hashset = download.hashset.value();
  remove(file);
  store_.on_completed(file, hashset);
  // The sources that this file kept busy can go on at once.
  for (auto& [other_file, other] : downloads_) recruit(other);
}

}  // namespace paddock::protocol
