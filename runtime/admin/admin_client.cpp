#include "paddock/runtime/admin/admin_client.hpp"

#include <fmt/core.h>
#include <httplib.h>

namespace paddock::runtime {

HttpResponse call_admin(protocol::Endpoint admin, const std::string& token,
                        const HttpRequest& request, std::chrono::seconds patience) {
  admin = dialable(admin);
  httplib::Client client(admin.address.text(), admin.port);
  client.set_connection_timeout(2);
  client.set_read_timeout(patience);
  // The query is encoded below, and must not be encoded again.
  client.set_url_encode(false);
  if (!token.empty()) client.set_bearer_token_auth(token);

  httplib::Request out;
  out.method = request.method;
  out.path = request.query.empty()
                 ? request.path
                 : httplib::append_query_params(request.path,
                                                {request.query.begin(), request.query.end()});
  out.body = request.body;
  if (!out.body.empty()) out.set_header("Content-Type", "application/json");
  const httplib::Result result = client.send(out);
  if (!result) throw std::runtime_error(fmt::format("nothing answers at {}", admin.text()));
  return {result->status, result->get_header_value("Content-Type"), result->body};
}

}  // namespace paddock::runtime
