export interface Reply {
  readonly status: number;
  readonly ok: boolean;
  readonly text: string;
}

/** An error as OpenSearch and Elasticsearch describe it, or with `msg` as Solr does. */
export interface ServerError {
  readonly msg?: string;
  readonly trace?: unknown;
  readonly type?: string;
  readonly reason?: string;
  readonly caused_by?: ServerError;
  readonly root_cause?: readonly ServerError[];
}

const LONGEST_REASON = 1000;

/** The JSON object in a text, if that is what it is. Proxies answer in HTML. */
export function objectIn<T>(text: string): T | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === 'object' && value !== null ? (value as T) : undefined;
  } catch {
    return undefined;
  }
}

export function describeServerError(error: ServerError): string {
  const cause = error.caused_by ?? error.root_cause?.[0];
  const own =
    error.msg ??
    error.reason ??
    error.type ??
    String(error.trace ?? 'no reason given')
      .split('\n', 1)
      .join('');
  const deeper = cause && describeServerError(cause);
  return (deeper && !own.includes(deeper) ? `${own}: ${deeper}` : own).slice(0, LONGEST_REASON);
}

/** What the server says is wrong, in one line. */
export function reasonOf({ status, text }: Reply): string {
  const error = objectIn<{ error?: ServerError | string }>(text)?.error;
  if (error) return typeof error === 'string' ? error : describeServerError(error);
  const page = text.slice(0, 4000);
  const words = (/<title>([^<]+)/i.exec(page)?.[1] ?? page).replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ');
  return words.trim().slice(0, 200) || `HTTP ${status}`;
}
