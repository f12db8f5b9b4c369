import { resolve } from 'node:path';
import type { EntityConfig } from '../../config/model.js';
import type { Environment } from '../../core/environment.js';
import { HeadraceError } from '../../core/errors.js';
import type { Scope } from '../../variables/scope.js';
import type { Template } from '../../variables/template.js';
import type { ContentOpener } from '../source.js';
import { type ContentSettings, requireLocation } from '../stream-content.js';
import { Listings } from './listings.js';
import { openFile, requireFolder } from './open-file.js';
import { absolutePath, isUnder, outsideBase, renderPath } from './path.js';

interface FileSettings extends ContentSettings {
  readonly basePath?: string;
}

/** Opens the files that an entity's `url` names. */
export function fileOpener(entity: EntityConfig, settings: FileSettings, environment: Environment): ContentOpener {
  const listings = Listings.of(environment);
  const base = settings.basePath?.trim() ? resolve(environment.resolvePath(settings.basePath)) : undefined;
  const fromRelative = (path: string): string => (base ? resolve(base, path) : environment.resolvePath(path));

  function locate(location: Template | undefined, scope: Scope): { path: string; fixedFolder: string } {
    const template = requireLocation(location, entity.name, entity.element.at);
    const { text, dataStart, fixedFolder } = renderPath(template, scope);
    if (text === '') throw new HeadraceError(`The path "${template.source}" is empty.`);
    const path = absolutePath(text, fromRelative);
    // A folder that the config spells out, even outside the base, already holds the data in.
    const isFromData = dataStart !== undefined && fixedFolder === '';
    if (base && isFromData && !isUnder(base, path) && !listings.allows(path)) throw outsideBase(text, 'basePath', base);
    return { path, fixedFolder };
  }

  return {
    async open(location, scope) {
      const { path, fixedFolder } = locate(location, scope);
      try {
        return openFile(path, settings, environment);
      } catch (error) {
        if (base && isUnder(base, path)) requireFolder(base, 'basePath');
        if (fixedFolder) requireFolder(absolutePath(fixedFolder, fromRelative), 'the folder');
        throw error;
      }
    },
    version(location, scope) {
      try {
        return listings.versionOf(locate(location, scope).path);
      } catch {
        // Opening it fails in the same way, and that is where `onError` applies.
        return undefined;
      }
    },
  };
}
