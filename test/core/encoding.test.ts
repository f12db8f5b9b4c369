import { expect, test } from 'vitest';
import { createDecoder, decodeBytes, sniffEncoding } from '../../src/core/encoding.js';

test.each([
  [[0xef, 0xbb, 0xbf, 0x3c], { encoding: 'utf-8', bomLength: 3 }],
  [[0xff, 0xfe, 0x3c, 0], { encoding: 'utf-16le', bomLength: 2 }],
  [[0xff, 0xfe, 0, 0], { encoding: 'utf-32le', bomLength: 4 }],
  [[0, 0x3c, 0, 0x3f], { encoding: 'utf-16be', bomLength: 0 }],
  ["<?xml version='1.0' encoding='Shift_JIS'?>", { encoding: 'Shift_JIS', bomLength: 0 }],
  ['<?xml version="1.0" encoding="UTF-16"?>', { encoding: 'utf-8', bomLength: 0 }],
  ['<?xml version="1.0"?><a encoding="GBK"/>', undefined],
  ['', undefined],
])('sniffs %j', (head, expected) => {
  expect(sniffEncoding(Buffer.from(head))).toEqual(expected);
});

test.each([
  ['Cp1252', [0x80], '€'],
  ['ISO8859_1', [0xe9], 'é'],
  ['8859_2', [0xb3], 'ł'],
  ['MS932', [0x82, 0xa0], 'あ'],
  ['EUC_KR', [0xb0, 0xa1], '가'],
  ['x-MacRoman', [0x8e], 'é'],
  ['UnicodeBigUnmarked', [0, 0xe9], 'é'],
  ['ISO-2022-JP', [0x1b, 0x24, 0x42, 0x24, 0x22], 'あ'],
])("knows Java's %s", (name, bytes, text) => {
  expect(decodeBytes(Uint8Array.from(bytes), name)).toBe(text);
});

test('keeps a character that two chunks share', () => {
  const decoder = createDecoder('UTF8');
  expect(decoder.write(Uint8Array.of(0xc3)) + decoder.write(Uint8Array.of(0xa9)) + decoder.end()).toBe('é');
});

test.each(['klingon', 'base64', 'constructor'])('refuses %s', (name) => {
  expect(() => createDecoder(name)).toThrow(`Unknown encoding "${name}"`);
});
