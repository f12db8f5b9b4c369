import { ConfigError } from '../../core/errors.js';
import { type Classes, classNamed, javaClass } from './java-class.js';

/** Each exception with the one that it extends. */
const PARENTS = {
  'java.lang.Throwable': undefined,
  'java.lang.Exception': 'java.lang.Throwable',
  'java.lang.RuntimeException': 'java.lang.Exception',
  'java.lang.ArithmeticException': 'java.lang.RuntimeException',
  'java.lang.IllegalArgumentException': 'java.lang.RuntimeException',
  'java.lang.IllegalStateException': 'java.lang.RuntimeException',
  'java.lang.IndexOutOfBoundsException': 'java.lang.RuntimeException',
  'java.lang.NullPointerException': 'java.lang.RuntimeException',
  'java.lang.NumberFormatException': 'java.lang.IllegalArgumentException',
  'java.lang.UnsupportedOperationException': 'java.lang.RuntimeException',
  'java.io.IOException': 'java.lang.Exception',
  'java.io.UnsupportedEncodingException': 'java.io.IOException',
  'java.net.MalformedURLException': 'java.io.IOException',
  'java.security.NoSuchAlgorithmException': 'java.lang.Exception',
  'java.text.ParseException': 'java.lang.Exception',
  'java.util.NoSuchElementException': 'java.lang.RuntimeException',
} as const;

type ExceptionName = keyof typeof PARENTS;

export class JavaException extends Error {
  constructor(
    override readonly name: ExceptionName,
    message = '',
    cause?: unknown,
  ) {
    super(message, { cause });
  }

  /** Rhino wraps an exception, and keeps it here. */
  get javaException(): this {
    return this;
  }

  getMessage(): string | null {
    return this.message || null;
  }

  getLocalizedMessage(): string | null {
    return this.getMessage();
  }

  getCause(): unknown {
    return this.cause ?? null;
  }

  getClass(): object {
    return classNamed(this.name);
  }
}

export function illegalArgument(message: string): JavaException {
  return new JavaException('java.lang.IllegalArgumentException', message);
}

/** Throws as Java does unless `index` is at least 0 and below `limit`. */
export function checkIndex(index: number, limit: number, length = limit): void {
  if (index >= 0 && index < limit) return;
  throw new JavaException('java.lang.IndexOutOfBoundsException', `Index ${index} is outside the length ${length}`);
}

function descendsFrom(name: ExceptionName | undefined, ancestor: ExceptionName): boolean {
  return name !== undefined && (name === ancestor || descendsFrom(PARENTS[name], ancestor));
}

export const exceptionClasses: Classes = Object.fromEntries(
  (Object.keys(PARENTS) as ExceptionName[]).map((name) => [
    name,
    javaClass({
      create: (message?: unknown, cause?: unknown) => new JavaException(name, String(message ?? ''), cause),
      is: (value) => value instanceof JavaException && descendsFrom(value.name, name),
    }),
  ]),
);

/** In a script a pattern or zone may come from data, so a bad one is that row's fault and not the config's. */
export function withArgumentErrors<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof ConfigError ? illegalArgument(error.message) : error;
  }
}
