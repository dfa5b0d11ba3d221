#include "paddock/cli/get/file_name.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "paddock/runtime/text/decode.hpp"
#include "paddock/runtime/text/escape.hpp"

namespace paddock::cli {

std::string safe_file_name(std::string_view name, unsigned copy) {
  // File systems take 255 bytes in all.
  constexpr std::size_t longest_stem = 220;
  constexpr std::size_t longest_extension = 16;

  std::string stem = runtime::printable(runtime::trim(name));
  std::ranges::replace_if(
      stem, [](char letter) { return letter == '/' || letter == '\\'; }, '_');
  if (stem.empty()) stem = "unnamed";
  if (stem[0] == '.' || stem[0] == '-') stem[0] = '_';

  const std::size_t dot = stem.rfind('.');
  const bool has_extension = dot != std::string::npos && stem.size() - dot <= longest_extension;
  const std::string extension = has_extension ? stem.substr(dot) : "";
  std::size_t length = std::min(stem.size() - extension.size(), longest_stem);
  while ((stem[length] & 0xC0) == 0x80) --length;  // not inside a character
  stem.resize(length);
  return copy == 1 ? stem + extension : fmt::format("{} ({}){}", stem, copy, extension);
}

}  // namespace paddock::cli
