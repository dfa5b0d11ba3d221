#pragma once

#include <map>
#include <string>

#include "paddock/protocol/core/address.hpp"

namespace paddock::runtime {

struct HttpRequest {
  std::string method = "GET";
  std::string path;
  /// Decoded.
  std::map<std::string, std::string> query;
  std::string body;

  /// Empty if absent.
  std::string parameter(const std::string& name) const {
    const auto found = query.find(name);
    return found == query.end() ? std::string() : found->second;
  }
};

struct HttpResponse {
  int status = 200;
  std::string content_type;
  std::string body;

  static HttpResponse text(std::string body, int status = 200) {
    return {status, "text/plain; charset=utf-8", std::move(body)};
  }
  static HttpResponse json(std::string body, int status = 200) {
    return {status, "application/json", std::move(body)};
  }
};

}  // namespace paddock::runtime
