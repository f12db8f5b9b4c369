// An account of its own on the test Dovecot, which makes one for any user name.
import { randomUUID } from 'node:crypto';
import { ImapFlow } from 'imapflow';
import { onTestFinished } from 'vitest';
import { PORTS } from '../../support/servers.js';

export async function mailAccount() {
  const user = `test-${randomUUID()}`;
  const client = new ImapFlow({
    host: '127.0.0.1',
    port: PORTS.dovecot,
    auth: { user, pass: 'secret' },
    logger: false,
  });
  await client.connect();
  onTestFinished(() => client.logout());
  return {
    client,
    attributes: { user, password: 'secret', host: `127.0.0.1:${PORTS.dovecot}`, protocol: 'imap', folders: 'inbox' },
    async deliver(source, { folder = 'INBOX', flags = [], at = undefined } = {}) {
      if (folder !== 'INBOX') await client.mailboxCreate(folder);
      await client.append(folder, source, flags, at && new Date(at));
    },
  };
}

export const part = (headers, body) => `${headers.join('\r\n')}\r\n\r\n${body}`;

export const message = (id, headers = [], body = `Text of ${id}`) => part([`Message-ID: <${id}>`, ...headers], body);

export const attachment = (name, bytes) =>
  part(
    [
      'Content-Type: application/octet-stream',
      `Content-Disposition: attachment; filename="${name}"`,
      'Content-Transfer-Encoding: base64',
    ],
    Buffer.from(bytes).toString('base64').replace(/.{76}/g, '$&\r\n'),
  );

/** The headers and the body of a multipart. */
export function multipart(kind, parts, mark = kind) {
  const body = `${parts.map((one) => `--${mark}\r\n${one}\r\n`).join('')}--${mark}--\r\n`;
  return [[`Content-Type: multipart/${kind}; boundary="${mark}"`], body];
}
