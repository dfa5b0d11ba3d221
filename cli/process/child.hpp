#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <vector>

#include "paddock/runtime/loop/signal_watch.hpp"

namespace paddock::cli {

/// Looks beside this program, and then on PATH. Throws if it is in neither place.
std::filesystem::path find_program(const std::string& name);

/// The last line of a child's log, after a colon, to end a message with. Empty if there is none.
std::string last_words(const std::filesystem::path& log);

/// How a process ended.
struct Exit {
  /// As waitpid gives it.
  int status = 0;

  [[nodiscard]] bool is_success() const { return status == 0; }
  [[nodiscard]] bool is_bad_input() const;
  /// Such as "exited with status 1".
  [[nodiscard]] std::string text() const;
};

/// A process that ends with this object, and with this process even if that is killed. It is out
/// of reach of the terminal's Ctrl-C. Make it on the main thread.
class Child {
 public:
  struct Settings {
    std::filesystem::path program;
    std::vector<std::string> arguments;
    /// Files to append standard output and standard error to. Empty: the same as ours.
    std::filesystem::path output;
    std::filesystem::path errors;
  };

  /// `on_exit` must not destroy the child.
  Child(runtime::EventLoop& loop, const Settings& settings, std::function<void(Exit)> on_exit);
  /// Asks the process to stop and waits for it, and kills it if it takes too long.
  ~Child();

  [[nodiscard]] bool is_running() const { return pid_ > 0; }
  void signal(int number) const;

 private:
  std::optional<Exit> reap();

  pid_t pid_ = 0;
  runtime::SignalWatch exits_;
};

}  // namespace paddock::cli
