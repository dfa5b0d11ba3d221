#include "paddock/index_server/requests/search/search_requests.hpp"

#include "paddock/protocol/server/datagrams.hpp"

namespace paddock::index_server {
namespace {

/// The first page and the five more that eMule can ask for.
constexpr std::size_t most_paged_results = 6 * SearchRunner::page_size;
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
  deliver(client, {});
}

void SearchRequests::conclude(Client& client) {
  if (const auto id = std::exchange(client.search.open, std::nullopt)) searches_.finish(*id);
}

void SearchRequests::start(Client& client) {
  const bool by_datagram = client.kind == ClientKind::visitor;
  // The client outlives its search, since its departure cancels that.
  client.search.open =
      searches_.start(client.search.expression,
                      {.limit = by_datagram ? most_datagram_results : SearchRunner::page_size,
                       .skipped = client.search.listed,
                       .in_instalments = by_datagram,
                       .deliver = [this, &client](const Page& page) { deliver(client, page); }});
}

void SearchRequests::deliver(Client& client, const Page& page) {
  if (client.kind == ClientKind::visitor) {
    protocol::UdpSearchResults results;
    page.for_each(catalog_, [&](FileRecord& record, FileId file) {
      if (prepare(client, record, file)) results.files.push_back(record);
    });
    for (const Bytes& datagram : encode(results, client.features.tag_form())) {
      outbox_.send_datagram(client.path, datagram);
    }
    return;
  }

  std::vector<FileId>& listed = client.search.listed;
  const bool more = page.more && listed.size() + page.size() < most_paged_results;
  if (more) {
    listed.reserve(listed.size() + page.size());
  } else {
    listed = std::vector<FileId>();
  }
  protocol::SearchResultsWriter results(client.features.tag_form(), page.size());
  page.for_each(catalog_, [&](FileRecord& record, FileId file) {
    if (more) listed.push_back(file);
    if (prepare(client, record, file)) results.add(record);
  });
  outbox_.send_packed(client, results.finish(more));
}

bool SearchRequests::prepare(const Client& client, FileRecord& record, FileId file) {
  auto source = chooser_.choose_for_result(client, file);
  if (!source) source = chooser_.choose_remote(client, record);
  record.id = source ? source->id : ClientId();
  record.port = source ? source->port : std::uint16_t{0};
  return client.features.large_files || !record.file.is_large();
}

}  // namespace paddock::index_server
