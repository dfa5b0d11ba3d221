#include "paddock/runtime/system/process.hpp"

#include <malloc.h>
#include <sys/resource.h>
#include <uv.h>

#include <csignal>
#include <system_error>

namespace paddock::runtime {

void prepare_process() {
  std::signal(SIGPIPE, SIG_IGN);
  // A file size limit should fail one write, as a full disk does.
  std::signal(SIGXFSZ, SIG_IGN);
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
}

void return_free_memory() { malloc_trim(0); }

void system_random(protocol::MutableByteView out) {
  if (const int status = uv_random(nullptr, nullptr, out.data(), out.size(), 0, nullptr)) {
    throw std::system_error(-status, std::generic_category(), "cannot get random bytes");
  }
}

}  // namespace paddock::runtime
