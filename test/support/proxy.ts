// A loopback proxy in front of a test's database, which can cut its connections.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** `intercept(socket, pass)` may turn a client away, or put another stream in its place. */
export async function proxyFor(database, intercept = (socket, pass) => pass(socket)) {
  const [address, port] = /127\.0\.0\.1:(\d+)/.exec(database.jdbcUrl);
  const sockets = new Set();
  const track = (socket) => sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)));
  const pass = (client) => {
    const upstream = connect(Number(port), '127.0.0.1');
    track(upstream);
    client.on('error', () => {}).on('close', () => upstream.destroy());
    client.pipe(upstream).pipe(client);
  };
  const server = createServer((socket) => track(socket) && intercept(socket, pass));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    cut();
    server.close();
  });
  const host = `127.0.0.1:${server.address().port}`;
  return { ...database, host, jdbcUrl: database.jdbcUrl.replace(address, host), cut };
}
