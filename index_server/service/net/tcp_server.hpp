#pragma once

#include <absl/container/flat_hash_map.h>

#include <deque>

#include "paddock/index_server/vocabulary.hpp"
#include "paddock/runtime/loop/after_input.hpp"
#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/net/tcp_listener.hpp"

namespace paddock::index_server {

struct SessionContext;

/// The eD2k port: gives each connection a Session, and carries its bytes.
class TcpServer {
 public:
  /// `wake` asks for work() to be called soon.
  TcpServer(runtime::EventLoop& loop, SessionContext& sessions, Endpoint listen,
            std::function<void()> wake);
  ~TcpServer();

  /// Resumes one connection that is waiting for it, or destroys a few. False once none is left.
  bool work();

 private:
  class Connection;
  using Key = std::uint64_t;

  void accept(runtime::TcpConnection socket);
  void note_held_answer(Connection& connection);
  void release_answers();
  Connection* find(Key key);

  runtime::EventLoop& loop_;
  SessionContext& sessions_;
  std::function<void()> wake_;
  /// Empty but while sockets are being read.
  std::vector<Connection*> holding_;
  absl::flat_hash_map<Key, std::unique_ptr<Connection>> connections_;
  Key last_key_ = 0;
  // These may name connections that have ended.
  std::deque<Key> waiting_;
  std::deque<Key> on_probation_;
  runtime::Timer deadlines_;
  runtime::AfterInput after_input_;
  runtime::TcpListener listener_;
};

}  // namespace paddock::index_server
