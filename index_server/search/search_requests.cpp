#include "paddock/index_server/search/search_requests.hpp"

namespace paddock::index_server {
namespace {

/// The first page and the five more that eMule can ask for.
constexpr std::size_t most_paged_results = 6 * Searches::page_size;
/// A datagram's sender can be forged, so one should not set off too many others.
constexpr std::size_t most_datagram_results = 100;

}  // namespace

void SearchRequests::search(Client& client, protocol::SearchExpression expression) {
  conclude(client);
  client.search = {.expression = std::move(expression)};
  start(client);
}

void SearchRequests::next_page(Client& client) {
  conclude(client);
  if (client.search.listed.empty()) return answer_with_nothing(client);
  start(client);
}

void SearchRequests::answer_with_nothing(Client& client) {
  conclude(client);
  client.search = {};
  directory_.outbox.send_results(client, {}, false);
}

void SearchRequests::conclude(Client& client) {
  if (const auto id = std::exchange(client.search.open, std::nullopt)) searches_.finish(*id);
}

void SearchRequests::start(Client& client) {
  const bool by_datagram = client.kind == ClientKind::visitor;
  // The client outlives its search, since its departure cancels that.
  client.search.open = searches_.start(
      client.search.expression,
      {.limit = by_datagram ? most_datagram_results : Searches::page_size,
       .skipped = client.search.listed,
       .in_instalments = by_datagram,
       .deliver = [this, &client](Page page) { deliver(client, std::move(page)); }});
}

void SearchRequests::deliver(Client& client, Page page) {
  std::vector<FileId>& listed = client.search.listed;
  const bool more = page.more && client.kind != ClientKind::visitor &&
                    listed.size() + page.files.size() < most_paged_results;
  if (more) {
    listed.insert(listed.end(), page.files.begin(), page.files.end());
  } else {
    listed = std::vector<FileId>();
  }

  for (std::size_t i = 0; i < page.records.size(); ++i) {
    if (const auto source = chooser_.choose_for_result(client, page.files[i])) {
      page.records[i].id = source->id;
      page.records[i].port = source->port;
    }
  }
  if (!client.features.large_files) {
    std::erase_if(page.records, [](const FileRecord& record) { return record.file.is_large(); });
  }
  directory_.outbox.send_results(client, std::move(page.records), more);
}

}  // namespace paddock::index_server
