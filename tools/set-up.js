// Installs the dependencies if they are missing or outdated, and builds. Both README commands start here.
import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';

const root = new URL('..', import.meta.url);
const modified = (path) => statSync(new URL(path, root), { throwIfNoEntry: false })?.mtimeMs ?? 0;
const installed = modified('node_modules/.package-lock.json');
const isCurrent = installed > 0 && installed >= modified('package-lock.json');

// Installing runs the "prepare" script, which builds.
execSync(isCurrent ? 'npm run --silent build' : 'npm install --include=dev', { cwd: root, stdio: 'inherit' });
