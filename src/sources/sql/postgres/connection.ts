import { connect } from 'node:net';
import type { Client, FieldDef, Submittable, Connection as Wire } from 'pg';
import type { Column, Connection, Receiver, Request } from '../dialect.js';
import type { Syntax } from '../text/lexer.js';
import { arrayDecoder, scalarDecoder } from './values.js';

const GRACE_MS = 2000;
const CANCEL_REQUEST = 80_877_102;

/** What a session found out about its server when it began. */
export interface Session {
  readonly backslashEscapes: boolean;
  readonly hasStatementTimeout: boolean;
  /** The element type of each array type. */
  readonly arrays: ReadonlyMap<number, number>;
}

/**
 * Rows come through the simple protocol as raw text, and the socket is paused for back-pressure. Unlike a cursor,
 * that takes any statement, allows parallel plans and leaves the server no round trips to wait for.
 */
export class PostgresConnection implements Connection {
  readonly syntax: Syntax;
  readonly isImpatient: boolean;
  isOpen = true;

  constructor(
    private readonly client: Client,
    private readonly session: Session,
  ) {
    this.isImpatient = session.hasStatementTimeout;
    this.syntax = {
      backslashEscapes: session.backslashEscapes,
      doubleQuotes: 'name',
      nameQuotes: '',
      postgresQuoting: true,
      bytesLiteral: (hex) => `E'\\\\x${hex}'::bytea`,
      call: 'select * from',
    };
    client.on('error', () => {
      this.isOpen = false;
    });
  }

  run({ statements }: Request, receiver: Receiver): Promise<void> {
    return this.#submit((wire) => wire.query(statements.join(';\n')), receiver);
  }

  async describe(sql: string): Promise<string[]> {
    let labels: string[] = [];
    const columns = (described: readonly Column[]): void => {
      labels = described.map(({ label }) => label);
    };
    const send = (wire: Wire): void => {
      wire.parse({ name: '', text: sql, types: [] }, true);
      wire.describe({ type: 'S', name: '' }, true);
      wire.sync();
    };
    await this.#submit(send, { columns, row: () => {}, endResult: () => {} });
    return labels;
  }

  pause(): void {
    this.client.connection.stream.pause();
  }

  resume(): void {
    this.client.connection.stream.resume();
  }

  async cancel(): Promise<void> {
    const { host, port, processID, secretKey } = this.client as Client & { processID: number; secretKey: number };
    const request = Buffer.alloc(16);
    for (const [i, word] of [16, CANCEL_REQUEST, processID, secretKey].entries()) request.writeInt32BE(word, i * 4);
    this.isOpen = false;
    await new Promise((resolve) => {
      const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
      socket.setTimeout(GRACE_MS, () => socket.destroy());
      socket
        .on('error', () => {})
        .on('close', resolve)
        .resume()
        .write(request);
    });
    this.client.connection.stream.destroy();
  }

  async close(): Promise<void> {
    this.isOpen = false;
    const timer = setTimeout(() => this.client.connection.stream.destroy(), GRACE_MS);
    await this.client.end().catch(() => {});
    clearTimeout(timer);
  }

  #column({ name, dataTypeID, dataTypeModifier }: FieldDef): Column {
    const element = this.session.arrays.get(dataTypeID);
    const decode = scalarDecoder(element ?? dataTypeID, dataTypeModifier);
    return { label: name, decode: element === undefined ? decode : arrayDecoder(decode) };
  }

  #submit(send: (wire: Wire) => void, receiver: Receiver): Promise<void> {
    return new Promise((resolve, reject) => {
      const query = {
        submit: send,
        handleRowDescription: ({ fields }: { fields: FieldDef[] }) =>
          receiver.columns(fields.map((field) => this.#column(field))),
        handleDataRow: ({ fields }: { fields: (string | null)[] }) => receiver.row(fields),
        handleCommandComplete: () => receiver.endResult(),
        handleEmptyQuery: () => receiver.endResult(),
        handleCopyInResponse: (wire: { sendCopyFail(reason: string): void }) => wire.sendCopyFail('There is no input.'),
        handleCopyData: () => {},
        handleReadyForQuery: () => resolve(),
        handleError: (error: Error, wire: Wire) => {
          // The severity is translated, so only the server's next move tells whether the session lives on.
          const settle = (isOpen: boolean): void => {
            wire.off('readyForQuery', onReady).off('end', onEnd);
            this.isOpen &&= isOpen;
            reject(error);
          };
          const [onReady, onEnd] = [(): void => settle(true), (): void => settle(false)];
          if (!('severity' in error) || !this.isOpen) return onEnd();
          wire.once('readyForQuery', onReady).once('end', onEnd);
        },
      };
      this.client.query(query as Submittable);
    });
  }
}
