#include "paddock/cli/process/child.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <fstream>
#include <sstream>
#include <thread>

#include "paddock/runtime/command_line/exit_status.hpp"
#include "paddock/runtime/system/descriptor.hpp"

namespace paddock::cli {
namespace {

/// As a shell reports a program that it cannot run.
constexpr int exit_cannot_run = 126;

runtime::Descriptor open_for_child(const std::filesystem::path& path) {
  if (path.empty()) return runtime::Descriptor();
  runtime::Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600));
  if (!file.is_open()) {
    throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
  }
  return file;
}

/// Other threads may have held locks at the fork, so this makes only system calls.
[[noreturn]] void become(char* const* argv, pid_t parent, int output, int errors) {
  for (int number = 1; number < NSIG; ++number) std::signal(number, SIG_DFL);
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  if (getppid() != parent) _exit(runtime::exit_failure);
  setsid();
  if (output >= 0) dup2(output, STDOUT_FILENO);
  if (errors >= 0) dup2(errors, STDERR_FILENO);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  execv(argv[0], argv);
  _exit(exit_cannot_run);
}

/// libuv's spawn cannot ask for a signal on the parent's death.
pid_t spawn(const Child::Settings& settings) {
  std::vector<std::string> words = settings.arguments;
  words.insert(words.begin(), settings.program);
  std::vector<char*> argv(words.size() + 1);
  std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });
  const runtime::Descriptor output = open_for_child(settings.output);
  const runtime::Descriptor errors = open_for_child(settings.errors);

  // Until the child has dropped our handlers, a signal to it would reach our loop.
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  const pid_t parent = getpid();
  const pid_t pid = fork();
  if (pid == 0) become(argv.data(), parent, output.get(), errors.get());
  const int error = errno;
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  if (pid < 0) throw std::system_error(error, std::generic_category(), "cannot start " + words[0]);
  return pid;
}

}  // namespace

std::filesystem::path find_program(const std::string& name) {
  std::error_code ignored;
  const auto own_folder = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  const char* path = std::getenv("PATH");
  std::istringstream folders(path == nullptr ? "" : path);
  std::string folder = own_folder;
  do {
    std::filesystem::path candidate = std::filesystem::path(folder) / name;
    if (!folder.empty() && std::filesystem::is_regular_file(candidate, ignored) &&
        access(candidate.c_str(), X_OK) == 0) {
      return candidate;
    }
  } while (std::getline(folders, folder, ':'));
  throw std::runtime_error(
      fmt::format("cannot find {} in {} or on PATH", name, own_folder.string()));
}

std::string last_words(const std::filesystem::path& log) {
  std::ifstream lines(log);
  std::string last;
  for (std::string line; std::getline(lines, line);) last = ": " + line;
  return last;
}

bool Exit::is_bad_input() const {
  return WIFEXITED(status) && WEXITSTATUS(status) == runtime::exit_bad_input;
}

std::string Exit::text() const {
  if (WIFSIGNALED(status)) {
    return fmt::format("was ended by signal {} ({})", WTERMSIG(status),
                       strsignal(WTERMSIG(status)));
  }
  if (WEXITSTATUS(status) == exit_cannot_run) return "could not be run";
  return fmt::format("exited with status {}", WEXITSTATUS(status));
}

Child::Child(runtime::EventLoop& loop, const Settings& settings, std::function<void(Exit)> on_exit)
    : exits_(loop, SIGCHLD, [this, on_exit = std::move(on_exit)] {
        if (const auto exit = reap()) on_exit(*exit);
      }) {
  pid_ = spawn(settings);
}

Child::~Child() {
  signal(SIGTERM);
  signal(SIGCONT);
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(20);
  while (is_running() && !reap()) {
    if (std::chrono::steady_clock::now() >= deadline) signal(SIGKILL);
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

void Child::signal(int number) const {
  if (is_running()) kill(pid_, number);
}

std::optional<Exit> Child::reap() {
  Exit exit;
  if (!is_running() || waitpid(pid_, &exit.status, WNOHANG) == 0) return std::nullopt;
  pid_ = 0;
  return exit;
}

}  // namespace paddock::cli
