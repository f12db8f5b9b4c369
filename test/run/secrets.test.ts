import { expect, test } from 'vitest';
import { Secrets } from '../../src/run/secrets.js';

test.each([
  ['http://u:hunter2@h/x answered 500', 'http://u:***@h/x answered 500'],
  ['http://h/x?password=hunter2:3:14: Malformed XML', 'http://h/x?password=***:3:14: Malformed XML'],
  [
    'http://h/x?apiKey=a:b&page=2&access_token=c answered 500',
    'http://h/x?apiKey=***&page=2&access_token=*** answered 500',
  ],
])('a URL keeps its secret: %s', (text, hidden) => {
  expect(new Secrets().hide(text)).toBe(hidden);
});
