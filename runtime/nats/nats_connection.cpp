#include "paddock/runtime/nats/nats_connection.hpp"

#include <fmt/core.h>

#include "paddock/runtime/nats/bus.hpp"
#include "paddock/runtime/nats/syscall_deadline.hpp"
#include "paddock/runtime/storage/file.hpp"

namespace paddock::runtime {
namespace {

using NatsOptions = NatsPointer<natsOptions, natsOptions_Destroy>;

void set_nats_access(natsOptions* options, const NatsAccess& access) {
  if (!access.user.empty()) {
    check_nats(natsOptions_SetUserInfo(options, access.user.c_str(), access.password.c_str()),
               "cluster.user");
  }
  if (!access.token.empty()) {
    check_nats(natsOptions_SetToken(options, access.token.c_str()), "cluster.token");
  }
  if (!access.credentials_file.empty()) {
    // The library would open it only when a server asks for it.
    const File readable(access.credentials_file, File::Mode::read);
    check_nats(
        natsOptions_SetUserCredentialsFromFiles(options, access.credentials_file.c_str(), nullptr),
        "cluster.credentials_file");
  }
  if (access.requires_tls) check_nats(natsOptions_SetSecure(options, true), "cannot set up TLS");
  if (!access.ca_file.empty()) {
    check_nats(natsOptions_LoadCATrustedCertificates(options, access.ca_file.c_str()),
               "cluster.ca_file");
  }
  if (!access.certificate_file.empty()) {
    check_nats(natsOptions_LoadCertificatesChain(options, access.certificate_file.c_str(),
                                                 access.key_file.c_str()),
               "cluster.certificate_file");
  }
}

NatsOptions nats_options(const NatsAccess& access) {
  natsOptions* made = nullptr;
  check_nats(natsOptions_Create(&made), "cannot start the NATS client");
  NatsOptions options(made);
  natsOptions_SetAllowReconnect(made, false);
  natsOptions_SetNoEcho(made, true);
  natsOptions_SetSendAsap(made, true);
  natsOptions_SetTimeout(made, 2000);
  natsOptions_SetWriteDeadline(made, 3000);
  natsOptions_SetPingInterval(made, 1000);
  natsOptions_SetMaxPingsOut(made, 3);
  // Without a handler the library writes to standard error. Its callers see the same errors.
  natsOptions_SetErrorHandler(
      made, [](natsConnection*, natsSubscription*, natsStatus, void*) {}, nullptr);
  set_nats_access(made, access);
  return options;
}

NatsConnection connect_to_one(natsOptions* options, const std::string& server) {
  // The library's timeout leaves out the TLS handshake, where a link that dies would hold it for
  // ever.
  const SyscallDeadline interruption(std::chrono::seconds(3));
  natsConnection* made = nullptr;
  const natsStatus status = natsConnection_Connect(&made, options);
  if (status == NATS_SSL_ERROR && interruption.is_due()) {
    throw NatsError(fmt::format("{}: the TLS handshake has timed out", server));
  }
  check_nats(status, server);
  return NatsConnection(made);
}

}  // namespace

void check_nats(natsStatus status, std::string_view action) {
  if (status == NATS_OK) return;
  natsStatus last = NATS_OK;
  const char* text = nats_GetLastError(&last);
  std::string_view cause = text != nullptr && last == status ? text : natsStatus_GetText(status);
  // The library starts with the place in its own source.
  if (const auto end = cause.find("): "); cause.starts_with('(') && end != std::string::npos) {
    cause.remove_prefix(end + 3);
  }
  throw NatsError(fmt::format("{}: {}", action, cause));
}

void check_nats_access(const NatsAccess& access) { nats_options(access); }

NatsConnection connect_to_nats(const ClusterConfig& config, const std::string& client_name) {
  const NatsOptions options = nats_options(config.access);
  natsOptions_SetName(options.get(), client_name.c_str());
  // One by one, since the library would give the last server's fault alone.
  std::string faults;
  for (const std::string& url : config.nats) {
    const std::string server = url.substr(url.find_last_of("@/") + 1);
    try {
      check_nats(natsOptions_SetURL(options.get(), url.c_str()), server);
      return connect_to_one(options.get(), server);
    } catch (const NatsError& error) {
      faults += fmt::format("{}{}", faults.empty() ? "" : "; ", error.what());
    }
  }
  throw NatsError(faults);
}

void check_nats_is_open(natsConnection* connection) {
  if (!natsConnection_IsClosed(connection)) return;
  const char* text = nullptr;
  const natsStatus status = natsConnection_GetLastError(connection, &text);
  const bool has_text = text != nullptr && *text != '\0';
  if (!has_text && status == NATS_OK) throw NatsError("the connection has closed");
  throw NatsError(
      fmt::format("the connection has closed: {}", has_text ? text : natsStatus_GetText(status)));
}

}  // namespace paddock::runtime
