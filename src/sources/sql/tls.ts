import { readFileSync } from 'node:fs';
import { ConfigError, codeOf, messageOf } from '../../core/errors.js';
import { flagParameter, parameter, type Settings } from './settings.js';

type TlsMode = 'disable' | 'allow' | 'prefer' | 'require' | 'verify-ca' | 'verify-full';

export interface TlsOptions {
  readonly rejectUnauthorized: boolean;
  readonly verifiesHost: boolean;
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly passphrase?: string;
}

const MODES: Readonly<Record<string, TlsMode>> = {
  disable: 'disable',
  disabled: 'disable',
  allow: 'allow',
  prefer: 'prefer',
  preferred: 'prefer',
  require: 'require',
  required: 'require',
  trust: 'require',
  'no-verify': 'require',
  'verify-ca': 'verify-ca',
  'verify-full': 'verify-full',
  'verify-identity': 'verify-full',
};

const CA_PARAMETERS = ['sslrootcert', 'sslca', 'ssl-ca', 'serverSslCert', 'trustCertificateKeyStoreUrl'];

/** From `sslmode`, or else from the older switches of PostgreSQL's, MySQL's and MariaDB's JDBC drivers. */
export function tlsModeOf(settings: Settings): TlsMode {
  const named = parameter(settings, 'sslmode', 'ssl-mode');
  if (named) {
    const key = named.toLowerCase().replace('_', '-');
    if (Object.hasOwn(MODES, key)) return MODES[key] as TlsMode;
    throw new ConfigError(`Unknown sslmode "${named}".`, {
      at: settings.at,
      hint: 'Use disable, allow, prefer, require, verify-ca or verify-full.',
    });
  }
  const flag = (name: string): boolean | undefined => flagParameter(settings, name);
  if (flag('ssl') === false || flag('useSSL') === false) return 'disable';
  if (flag('trustServerCertificate') || parameter(settings, 'sslfactory')?.endsWith('NonValidatingFactory')) {
    return flag('ssl') || flag('useSSL') ? 'require' : 'prefer';
  }
  if (flag('ssl') || (flag('useSSL') && parameter(settings, 'serverSslCert'))) return 'verify-full';
  if (flag('verifyServerCertificate')) return 'verify-ca';
  return flag('requireSSL') ? 'require' : 'prefer';
}

export function readPem(settings: Settings, ...names: string[]): string | undefined {
  const name = names.find((candidate) => parameter(settings, candidate));
  const path = name && parameter(settings, name);
  if (!path || path === 'system') return undefined;
  let pem: string;
  try {
    pem = path.startsWith('-----') ? path : readFileSync(path, 'utf8');
  } catch (error) {
    throw new ConfigError(`${name} cannot be read: ${messageOf(error)}`, { at: settings.at });
  }
  if (pem.includes('-----BEGIN')) return pem;
  throw new ConfigError(`${name} must be a PEM file, and ${path} is not.`, {
    at: settings.at,
    hint: 'Export it with "keytool -exportcert -rfc" or openssl, and name it in sslrootcert, sslcert or sslkey.',
  });
}

function tlsOptions(settings: Settings, mode: TlsMode): TlsOptions {
  return {
    rejectUnauthorized: mode.startsWith('verify'),
    verifiesHost: mode === 'verify-full',
    ca: readPem(settings, ...CA_PARAMETERS),
    cert: readPem(settings, 'sslcert', 'ssl-cert', 'clientCertificateKeyStoreUrl'),
    key: readPem(settings, 'sslkey', 'ssl-key', 'clientCertificateKeyStoreUrl'),
    passphrase: parameter(settings, 'sslpassword', 'clientCertificateKeyStorePassword'),
  };
}

/** Connects with or without TLS as the mode allows. `isRefusal` tells the errors after which the other way is tried. */
export async function connectWithTls<T>(
  settings: Settings,
  connect: (tls: TlsOptions | undefined) => Promise<T>,
  isRefusal: (error: unknown) => boolean,
): Promise<T> {
  const mode = tlsModeOf(settings);
  if (mode === 'disable') return connect(undefined);
  const tls = tlsOptions(settings, mode);
  if (mode !== 'allow' && mode !== 'prefer') return connect(tls);
  try {
    return await connect(mode === 'prefer' ? tls : undefined);
  } catch (error) {
    if (!isRefusal(error) && !/^ERR_SSL|^EPROTO$/.test(codeOf(error))) throw error;
    return connect(mode === 'prefer' ? undefined : tls);
  }
}

export function isNetworkError(error: unknown): boolean {
  return /^(ECONN|ETIMEDOUT|EPIPE|EHOSTUNREACH|ENETUNREACH|EAI_AGAIN|ENOENT)/.test(codeOf(error));
}
