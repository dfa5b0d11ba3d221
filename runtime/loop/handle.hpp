#pragma once

#include <uv.h>

#include <system_error>

// For source files only, so that uv.h stays out of everyone else's build.

namespace paddock::runtime {

inline void check_uv(int status, const char* what) {
  if (status < 0) throw std::system_error(-status, std::generic_category(), what);
}

/// `State` has a libuv handle called `handle`, whose data points back at the state.
template <class State, class Handle>
State& state_of(const Handle* handle) {
  return *static_cast<State*>(handle->data);
}

/// libuv needs a handle's memory until a later turn of the loop, so the state is deleted then.
template <class State>
void close_and_delete(State* state) {
  uv_close(reinterpret_cast<uv_handle_t*>(&state->handle),
           [](uv_handle_t* handle) { delete &state_of<State>(handle); });
}

}  // namespace paddock::runtime
