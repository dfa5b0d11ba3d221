#include "paddock/cli/terminal/output.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <system_error>

#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/escape.hpp"

namespace paddock::cli {
namespace {

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

bool locale_is_utf8() {
  for (const char* name : {"LC_ALL", "LC_CTYPE", "LANG"}) {
    const std::string locale = runtime::ascii_lower(environment(name));
    if (!locale.empty()) return locale.find("utf") != std::string::npos;
  }
  return false;
}

}  // namespace

void print(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
  }
}

void complain(std::string_view message) {
  std::fputs(fmt::format("paddock: {}\n", runtime::printable(message)).c_str(), stderr);
}

std::string styled(Style style, std::string_view text) {
  constexpr std::array codes{"1", "2", "1;32", "1;31"};
  if (isatty(STDOUT_FILENO) == 0 || environment("TERM") == "dumb" ||
      !environment("NO_COLOR").empty()) {
    return std::string(text);
  }
  return fmt::format("\x1b[{}m{}\x1b[0m", codes.at(static_cast<std::size_t>(style)), text);
}

std::string bar(double share, std::size_t width) {
  const auto filled = static_cast<std::size_t>(
      std::round(std::clamp(share, 0.0, 1.0) * static_cast<double>(width)));
  const std::string_view full = locale_is_utf8() ? "█" : "#";
  const std::string_view empty = locale_is_utf8() ? "░" : ".";
  std::string text;
  for (std::size_t i = 0; i < width; ++i) text += i < filled ? full : empty;
  return text;
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace paddock::cli
