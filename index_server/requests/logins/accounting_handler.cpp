#include "paddock/index_server/requests/logins/accounting_handler.hpp"

namespace paddock::index_server {

Presence::Outcome AccountingHandler::account(const AccountingRecord& record) {
  Presence::Changes changes;
  const Presence::Outcome outcome = presence_.apply(record, now_(), changes);
  for (const Presence::Change& change : changes) follow(change, record.delay);
  return outcome;
}

void AccountingHandler::sweep_presence() {
  Presence::Changes changes;
  presence_.sweep(changes);
  for (const Presence::Change& change : changes) follow(change, {});
}

void AccountingHandler::tidy_presence() {
  Presence::Changes changes;
  presence_.tidy(now_(), changes);
  for (const Presence::Change& change : changes) follow(change, {});
}

void AccountingHandler::follow(const Presence::Change& change, Duration delay) {
  using Kind = Presence::Change::Kind;
  // A login can overtake the start of its own context, though not by much.
  const TimePoint handed_out = now_() - delay - std::chrono::seconds(10);
  if (change.kind == Kind::vacated) filter_.vacate(change.address);
  for (const ClientSlot slot : clients_.at(change.address)) {
    Client& client = clients_[slot];
    if (change.kind == Kind::vacated ||
        (change.kind == Kind::attached && client.arrived < handed_out)) {
      logins_.dismiss(client, Refusal::detached, "the network has ended your connection");
    } else {
      identities_.identify(client);
    }
  }
  if (change.was_introduced) identities_.announce_holder(change.address);
}

}  // namespace paddock::index_server
