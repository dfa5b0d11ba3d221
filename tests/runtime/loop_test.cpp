#include <gmock/gmock.h>

#include "paddock/runtime/loop/timer.hpp"
#include "paddock/runtime/loop/worker.hpp"
#include "paddock/runtime/net/tcp_listener.hpp"
#include "paddock/runtime/net/udp_socket.hpp"
#include "paddock/runtime/system/process.hpp"
#include "support/error_text.hpp"

namespace paddock::runtime {
namespace {

using protocol::Bytes;
using protocol::localhost;
using testing::HasSubstr;

class Loop : public testing::Test {
 protected:
  Loop() {
    prepare_process();
    watchdog.start_once(std::chrono::seconds(30));
  }

  EventLoop loop;
  Timer watchdog{loop, [] { throw std::runtime_error("the test hangs"); }};
};

TEST_F(Loop, ThrowsWhatAHandlerThrew) {
  loop.post([] { throw std::logic_error("mine"); });
  EXPECT_EQ(error_text<std::logic_error>([&] { loop.run(); }), "mine");
}

TEST_F(Loop, WorkersKeepOrderReportErrorsAndFallSilentWhenGone) {
  std::string seen;
  const auto note = [&](const std::string& text) { seen += text; };
  Worker(loop).submit([&] { return [&] { note("too late"); }; }, note);
  Worker worker(loop);
  worker.submit([&] { return [&] { note("a"); }; }, note);
  worker.submit([]() -> Worker::Then { throw std::runtime_error("b"); }, note);
  worker.submit([&] { return [&] { loop.stop(); }; }, note);
  loop.run();
  EXPECT_EQ(seen, "ab");
}

TEST_F(Loop, AGracefulCloseDeliversTheLastWrites) {
  const Bytes sent(3'000'000, 7);
  const TcpListener listener(loop, {localhost, 0}, "", [&](TcpConnection connection) {
    connection.start({});
    connection.write(sent);
    std::move(connection).close_gracefully();
  });
  Bytes received;
  std::string reason;
  TcpConnection client = TcpConnection::dial(loop, listener.local());
  client.start({.on_data = [&](auto bytes) { protocol::append(received, bytes); },
                .on_closed =
                    [&](std::string_view why) {
                      reason = why;
                      loop.stop();
                    }});
  client.write(Bytes(100));
  loop.run();
  EXPECT_TRUE(received == sent);
  EXPECT_EQ(reason, TcpConnection::closed_by_peer);
}

TEST_F(Loop, AnErrorInOneLinksHandlerEndsOnlyThatLink) {
  std::optional<TcpConnection> accepted;
  std::string reason;
  const TcpListener listener(loop, {localhost, 0}, "", [&](TcpConnection connection) {
    accepted.emplace(std::move(connection))
        .start({.on_data = [](auto) { throw std::runtime_error("bad bytes"); },
                .on_closed =
                    [&](std::string_view why) {
                      reason = why;
                      accepted.reset();
                    }});
  });
  TcpConnection client = TcpConnection::dial(loop, listener.local());
  client.start({.on_closed = [&](auto) { loop.stop(); }});
  client.write(Bytes(1));
  loop.run();
  EXPECT_EQ(reason, "bad bytes");
}

TEST_F(Loop, APortInUseNamesTheSetting) {
  const TcpListener tcp(loop, {localhost, 0}, "", [](auto) {});
  const UdpSocket udp(loop, {localhost, 0}, "", [](const auto&) {});
  EXPECT_THAT(error_text([&] { TcpListener(loop, tcp.local(), "index.listen", [](auto) {}); }),
              HasSubstr(tcp.local().text() + " (TCP): address already in use"));
  EXPECT_THAT(error_text([&] { UdpSocket(loop, udp.local(), "index.listen", [](const auto&) {}); }),
              HasSubstr("change index.listen"));
}

TEST_F(Loop, DatagramsTellBothAddresses) {
  const protocol::Ipv4 other{0x7F000009};
  std::string seen;
  const UdpSocket server(loop, {other, 0}, "", [&](const UdpSocket::Datagram& datagram) {
    seen = datagram.from.address.text() + ' ' + datagram.to.text() + ' ' +
           protocol::to_hex(datagram.bytes);
    loop.stop();
  });
  UdpSocket client(loop, {localhost, 0}, "", [](const auto&) {});
  ASSERT_TRUE(client.send(server.local(), Bytes{0xAB}, {0x7F000005}));
  loop.run();
  EXPECT_EQ(seen, "127.0.0.5 127.0.0.9 AB");
}

}  // namespace
}  // namespace paddock::runtime
