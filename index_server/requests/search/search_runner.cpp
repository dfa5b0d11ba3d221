#include "paddock/index_server/requests/search/search_runner.hpp"

namespace paddock::index_server {
namespace {

/// After this a costly search is answered with what it has found.
constexpr Duration longest_scan = std::chrono::seconds(10);

std::uint32_t saturating_sum(std::uint32_t a, std::uint32_t b) {
  return a + std::min(b, UINT32_MAX - a);
}

void add_sources(FileRecord& record, const FileRecord& twin) {
  record.sources = saturating_sum(record.sources, twin.sources);
  record.complete_sources = saturating_sum(record.complete_sources, twin.complete_sources);
  if (!record.id.is_high()) std::tie(record.id, record.port) = std::pair(twin.id, twin.port);
}

void add_result(absl::flat_hash_map<FileKey, FileRecord>& results, FileRecord&& record) {
  if (const auto twin = results.find(record.file); twin != results.end()) {
    return add_sources(twin->second, record);
  }
  const FileKey key = record.file;
  results.emplace(key, std::move(record));
}

}  // namespace

std::optional<runtime::SearchId> SearchRunner::start(const protocol::SearchExpression& expression,
                                                     Order order) {
  counters_.searches.add();
  const runtime::SearchId id{++last_id_};
  // A site that asks has a replica of its own to check, and would not wait for this one.
  const bool may_wait = order.skipped.empty() && !order.is_for_this_site_alone;
  auto wait = may_wait ? publication_checks_.note_search(expression, now_()) : std::nullopt;
  if (!wait) return run(id, expression, std::move(order));
  held_.emplace(id, Held{expression, std::move(order), std::move(*wait)});
  return id;
}

void SearchRunner::release(runtime::SearchId id) {
  if (const auto held = held_.extract(id)) {
    run(id, held.mapped().expression, std::move(held.mapped().order));
  }
}

std::optional<runtime::SearchId> SearchRunner::run(runtime::SearchId id,
                                                   const protocol::SearchExpression& expression,
                                                   Order order) {
  if (order.skipped.empty()) add_twins(expression, order);
  const bool may_go_further = order.skipped.empty() && !order.is_for_this_site_alone;
  Scan scan(catalog_, expression, order.limit, std::exchange(order.skipped, {}));
  const bool is_scanned = scan.step();
  const Page local = is_scanned ? scan.take_page() : Page();
  if (is_scanned && !(may_go_further && needs_more(scan.plan(), local))) {
    order.deliver(local);
    return std::nullopt;
  }

  Open& search = open_[id];
  search.expression = expression;
  search.order = std::move(order);
  search.may_go_further = may_go_further;
  search.enough = enough_for(scan.plan());

  if (is_scanned) {
    look_further(id, search, local);
  } else {
    search.scan.emplace(std::move(scan));
    search.deadline = now_() + longest_scan;
    scanning_.push_back(id);
    wake_();
  }
  return id;
}

void SearchRunner::add_twins(const protocol::SearchExpression& expression, Order& order) const {
  auto twins = rules_.listings.twins_matching(expression);
  if (twins.empty()) return;
  order.deliver = [this, twins = std::move(twins),
                   deliver = std::move(order.deliver)](const Page& found) mutable {
    Page page{.records = found.copy_records(catalog_), .more = found.more};
    for (FileRecord& twin : std::exchange(twins, {})) {
      if (all_caches_.serves(twin.file) && !rules_.hides(twin.file.hash, twin.name) &&
          std::ranges::find(page.records, twin.file, &FileRecord::file) == page.records.end()) {
        page.records.push_back(std::move(twin));
      }
    }
    deliver(page);
  };
}

bool SearchRunner::work() {
  if (scanning_.empty()) return false;
  const runtime::SearchId id = scanning_.front();
  scanning_.pop_front();
  const auto found = open_.find(id);
  if (found == open_.end()) return true;
  Open& search = found->second;
  if (!search.scan->step()) {
    scanning_.push_back(id);
    return true;
  }
  const Page local = search.scan->take_page();
  if (search.may_go_further && needs_more(search.scan->plan(), local)) {
    search.scan.reset();
    look_further(id, search, local);
  } else {
    search.order.deliver(local);
    open_.erase(found);
  }
  return true;
}

std::size_t SearchRunner::enough_for(const Plan& plan) const {
  const std::size_t wanted = config_.enough_results;
  return plan.is_by_hash ? std::min<std::size_t>(wanted, 1) : wanted;
}

bool SearchRunner::needs_more(const Plan& plan, const Page& page) const {
  return !plan.is_related && !page.more && page.size() < enough_for(plan) &&
         (remote_sites_.exist() || crawler_.can_ask());
}

void SearchRunner::look_further(runtime::SearchId id, Open& search, const Page& local) {
  search.local = local.copy_records(catalog_);
  search.deadline = lookup_deadline(now_(), config_, remote_sites_);
  search.is_asking_sites = remote_sites_.search(
      search.expression, std::bind_front(&SearchRunner::take_from_site, this, id),
      [this, id] { settle_with_sites(id); });
  if (!search.is_asking_sites && crawler_.can_ask()) {
    crawler_.ask(encode(runtime::SearchQuestion{id, search.expression}));
  }
  if (search.order.in_instalments) search.order.deliver(local);
}

void SearchRunner::take_from_site(runtime::SearchId id, std::vector<FileRecord>& files) {
  const auto search = open_.find(id);
  if (search == open_.end()) return;
  files.resize(std::min(files.size(), page_size));
  for (FileRecord& record : files) {
    if (rules_.hides(record.file.hash, record.name)) continue;
    add_result(search->second.elsewhere, std::move(record));
  }
}

void SearchRunner::settle_with_sites(runtime::SearchId id) {
  const auto found = open_.find(id);
  if (found == open_.end()) return;
  Open& search = found->second;
  search.is_asking_sites = false;
  const auto only_here = std::ranges::count_if(search.local, [&](const FileRecord& record) {
    return !search.elsewhere.contains(record.file);
  });
  if (search.elsewhere.size() + static_cast<std::size_t>(only_here) >= search.enough ||
      !crawler_.can_ask()) {
    return finish(id);
  }
  crawler_.ask(encode(runtime::SearchQuestion{id, search.expression}));
}

void SearchRunner::receive(runtime::SearchAnswer answer) {
  const auto found = open_.find(answer.id);
  if (found == open_.end() || found->second.scan) return;
  auto& outside = found->second.outside;
  for (FileRecord& record : answer.files) {
    if (outside.size() >= runtime::SearchAnswer::most_files && !outside.contains(record.file)) {
      continue;
    }
    // A blocked name keeps a file out of the cache, but does not displace a name that is not.
    const bool is_blocked = rules_.is_blocked_name(record.name);
    if (!is_blocked || remote_.outside.name_of(record.file).empty()) {
      remote_.outside.remember_name(record);
    }
    if (is_blocked) continue;
    FileRecord& kept = outside[record.file];
    kept = std::move(record);
  }
  if (answer.settled) finish(answer.id);
}

void SearchRunner::tick() {
  const TimePoint now = now_();
  for (auto next = held_.begin(); next != held_.end();) {
    const auto& [id, held] = *next++;
    if (publication_checks_.is_over(held.wait, now)) release(id);
  }
  const bool has_crawler = crawler_.can_ask();
  for (auto next = open_.begin(); next != open_.end();) {
    const auto& [id, search] = *next++;
    if (now >= search.deadline) {
      if (!search.scan) counters_.crawler_deadlines.add();
      finish(id);
    } else if (!search.scan && !search.is_asking_sites && !has_crawler) {
      finish(id);
    }
  }
}

void SearchRunner::finish(runtime::SearchId id) {
  release(id);
  const auto node = open_.extract(id);
  if (node.empty()) return;
  Open& search = node.mapped();
  if (search.scan) counters_.searches_cut_short.add();
  search.order.deliver(search.scan ? search.scan->take_page() : merged(search));
}

Page SearchRunner::merged(Open& search) const {
  Page page;
  for (auto& [key, record] : search.outside) add_result(search.elsewhere, std::move(record));
  for (FileRecord& record : search.local) {
    if (const auto twin = search.elsewhere.extract(record.file)) add_sources(record, twin.mapped());
    if (!search.order.in_instalments) page.records.push_back(std::move(record));
  }
  for (auto& [key, record] : search.elsewhere) page.records.push_back(std::move(record));
  std::erase_if(page.records, [&](const FileRecord& record) {
    return rules_.hides(record.file.hash, record.name);
  });
  std::ranges::stable_sort(page.records, std::greater(), &FileRecord::sources);
  // Many sites can give more than a client takes.
  const std::size_t room = search.order.in_instalments
                               ? search.order.limit - search.local.size()
                               : search.local.size() + runtime::SearchAnswer::most_files;
  page.records.resize(std::min(page.records.size(), room));
  return page;
}

}  // namespace paddock::index_server
