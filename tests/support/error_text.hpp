#pragma once

#include <exception>
#include <string>

namespace paddock {

/// The text of the exception that `action` throws. One of another type fails the test.
template <class Error = std::exception, class Action>
std::string error_text(Action&& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

}  // namespace paddock
