// MariaDB lacks MySQL 8's default login, caching_sha2_password, so a stand-in plays the server's part.
import { generateKeyPairSync, privateDecrypt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { testEnvironment } from '../../support/components.js';
import { openSql } from '../../support/sql.js';
import { workspace } from '../../support/workspace.js';

const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
const PEM = publicKey.export({ type: 'spki', format: 'pem' });
const NONCE = '12345678901234567890';
const GREETING = `\x0a8.4.0\0\x01\0\0\0${NONCE.slice(0, 8)}\0\x00\x82\x2d\x02\0\x08\0\x15${'\0'.repeat(10)}${NONCE.slice(8)}\0caching_sha2_password\0`;

/** Refuses every login, and says in the refusal which password reached it. */
async function loginWith(parameters) {
  const server = createServer((socket) => {
    const send = (number, text) =>
      socket.write(Buffer.from([text.length & 255, text.length >> 8, 0, number, ...Buffer.from(text, 'latin1')]));
    socket
      .on('error', () => {})
      .on('data', (packet) => {
        const [number, body] = [packet[3], packet.subarray(4)];
        if (number === 1) return send(2, '\x01\x04');
        if (body.length === 1) return send(number + 1, `\x01${PEM}`);
        const password = privateDecrypt(privateKey, body).map((byte, i) => byte ^ NONCE.charCodeAt(i % NONCE.length));
        send(number + 1, `\xff\x15\x04#28000Got ${Buffer.from(password.subarray(0, -1)).toString('hex')}`);
      });
    send(0, GREETING);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const jdbcUrl = `jdbc:mysql://127.0.0.1:${server.address().port}/shop?useSSL=false&password=abc&${parameters}`;
  const environment = testEnvironment(workspace({ 'key.pem': PEM }));
  const { query } = await openSql({ jdbcUrl, user: 'app' }, {}, { environment });
  return query('select 1').catch(({ message }) => message);
}

test("without TLS, the password goes under the server's key, which the URL gives or allows us to ask for", async () => {
  expect(await loginWith('allowPublicKeyRetrieval=true')).toContain('Got 616263');
  expect(await loginWith('serverRSAPublicKeyFile=key.pem')).toContain('Got 616263');
  expect(await loginWith('')).toContain('allowPublicKeyRetrieval');
});
