import type { Socket } from 'node:net';
import type { Connection as Driver, FieldPacket } from 'mysql2';
import type { Column, Connection, Raw, Receiver, Request } from '../dialect.js';
import type { Syntax } from '../text/lexer.js';
import { keepRaw } from './values.js';

const GRACE_MS = 2000;
/** The server is shutting down, or has killed or given up on the session. MySQL tells a kill as 1317, "interrupted". */
const LOST = new Set([1053, 1152, 1153, 1158, 1159, 1160, 1161, 1317, 1927, 3169, 4031]);

export interface Link {
  readonly driver: Driver;
  readonly socket: Socket;
}

export interface Session {
  readonly sqlMode: string;
  readonly hasStatementTimeout: boolean;
  columnOf(field: FieldPacket): Column;
  /** Another connection to the same host. */
  reconnect(signal: AbortSignal): Promise<Link>;
}

/** Says goodbye, so that the server logs no aborted connection. */
function hangUp({ driver, socket }: Link): Promise<void> {
  return new Promise((resolve) => {
    if (socket.destroyed) return resolve();
    const timer = setTimeout(done, GRACE_MS);
    function done(): void {
      clearTimeout(timer);
      socket.destroy();
      resolve();
    }
    socket.once('close', done);
    driver.end((error) => error && done());
  });
}

export class MysqlConnection implements Connection {
  readonly syntax: Syntax;
  readonly isImpatient: boolean;
  isOpen = true;
  /** The driver tells a streamed query nothing when the connection goes. */
  #onLost: ((error: unknown) => void) | undefined;

  constructor(
    private readonly link: Link,
    private readonly session: Session,
  ) {
    this.isImpatient = session.hasStatementTimeout;
    this.syntax = {
      backslashEscapes: !session.sqlMode.includes('NO_BACKSLASH_ESCAPES'),
      doubleQuotes: session.sqlMode.includes('ANSI_QUOTES') ? 'name' : 'text',
      nameQuotes: '`',
      mysqlComments: true,
      bytesLiteral: (hex) => `x'${hex}'`,
      call: 'call',
    };
    link.driver.on('error', (error) => this.#lose(error));
    link.socket.on('close', () => this.#lose(new Error('The server closed the connection.')));
  }

  run({ statements }: Request, receiver: Receiver): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#onLost = reject;
      let isInResult = false;
      const endResult = (): void => {
        if (isInResult) receiver.endResult();
      };
      this.link.driver
        .query({ sql: statements.join(';\n'), rowsAsArray: true, typeCast: keepRaw })
        .on('fields', (fields: FieldPacket[] | undefined) => {
          endResult();
          isInResult = true;
          if (fields) receiver.columns(fields.map(this.session.columnOf));
        })
        .on('result', (row) => Array.isArray(row) && receiver.row(row as unknown as Raw[]))
        .on('error', (error) => {
          if (error.fatal || LOST.has(error.errno ?? 0)) this.isOpen = false;
          reject(error);
        })
        .on('end', () => resolve());
    });
  }

  describe(sql: string): Promise<string[]> {
    return new Promise((resolve, reject) => {
      this.#onLost = reject;
      this.link.driver.prepare(sql, (error, prepared) => {
        if (error?.fatal) this.isOpen = false;
        if (error) return reject(error);
        this.link.driver.unprepare(sql);
        resolve((prepared as unknown as { columns: FieldPacket[] }).columns.map(({ name }) => name));
      });
    });
  }

  pause(): void {
    this.link.driver.pause();
  }

  resume(): void {
    this.link.driver.resume();
  }

  async cancel(): Promise<void> {
    const { threadId } = this.link.driver;
    this.#lose(new Error('The query was cancelled.'));
    this.link.socket.destroy();
    try {
      const signal = AbortSignal.timeout(GRACE_MS);
      const other = await this.session.reconnect(signal);
      await new Promise((resolve) => {
        signal.addEventListener('abort', resolve);
        other.driver.query(`kill query ${threadId}`, resolve);
      });
      await hangUp(other);
    } catch {
      // The server ends the query by itself when it next writes to the closed socket.
    }
  }

  async close(): Promise<void> {
    if (!this.isOpen) return void this.link.socket.destroy();
    this.isOpen = false;
    await hangUp(this.link);
  }

  #lose(error: unknown): void {
    this.isOpen = false;
    this.#onLost?.(error);
  }
}
