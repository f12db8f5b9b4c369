import { describe, expect, test } from 'vitest';
import { fingerprintOf } from '../../src/core/fingerprint.js';
import { chainOf, processor } from './support.js';

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

async function fingerprints(processors, ...rows) {
  const { run } = await chainOf(processors);
  await run(...rows);
  return run.documents.map((document) => fingerprintOf(document));
}

describe('signatures', () => {
  const signature = (parameters) =>
    processor('SignatureUpdateProcessor', { signatureField: 'sig_s', fields: 'b_ss,a_s', ...parameters });

  // Recorded from Solr 9.10.1.
  test.each([
    ['MD5Signature', {}, '41f4fe626f1addfd044ca665ea0a9e99'],
    ['Lookup3Signature', {}, '5e42c5fdd5797605'],
    ['TextProfileSignature', {}, '968424af8d8c269f42e577336d3058e3'],
    ['TextProfileSignature', { quantRate: '0.35', minTokenLen: 0 }, 'eda4caa8987791c49888f6d6f6eeca37'],
  ])("%s with %j equals Solr's", async (name, parameters, expected) => {
    const { run } = await chainOf(signature({ signatureClass: `solr.processor.${name}`, ...parameters }));
    const text = 'Cbe ACe ΟΔΟΣ CeAe eb a_b 🌿x𝒳y BCAd İstanbul dAc straße ACAC straße aB a_b 日本語 BB AABb';
    expect(await run({ id: '1', a_s: text, b_ss: ['ẞ🌿'] })).toMatchObject([{ sig_s: expected }]);
    expect(run.documents[0].signature).toBe(expected);
  });

  test('without overwriteDupes, duplicates are only marked', async () => {
    const { run } = await chainOf(signature({ overwriteDupes: false }));
    const [first, second] = await run({ id: '1', a_s: 'x' }, { id: '2', a_s: 'x' });
    expect([first.sig_s, run.documents[0].signature]).toEqual([second.sig_s, undefined]);
  });

  test('a partial update may not touch what is signed', async () => {
    const { run } = await chainOf(signature());
    const set = new Map([['set', 'x']]);
    expect(await run({ a_s: set }, { c_s: set })).toEqual([expect.stringContaining('"a_s"'), { c_s: { set: 'x' } }]);
  });
});

describe('timestamps and UUIDs', () => {
  test('they and their copies do not make a document look changed', async () => {
    const processors = [
      processor('TimestampUpdateProcessor', { fieldName: 'at_dt' }),
      processor('UUIDUpdateProcessor', { fieldName: 'tag_s' }),
      processor('CloneFieldUpdateProcessor', { source: 'tag_s', dest: 'copy_s' }),
    ];
    const { run } = await chainOf(processors);
    const [first, second] = await run({ id: '1' }, { id: '1' }, { id: '1', at_dt: new Date(0) });
    expect([first.copy_s, first.at_dt]).toEqual([expect.stringMatching(UUID), expect.stringMatching(/^2.*Z$/)]);
    expect(first.tag_s).not.toBe(second.tag_s);
    expect(new Set(run.documents.map((document) => fingerprintOf(document))).size).toBe(2);
  });

  test('a generated key is the same in each run, and different for equal rows', async () => {
    const idsOf = async (...rows) =>
      (await (await chainOf(processor('UUIDUpdateProcessor'))).run(...rows)).map(({ id }) => id);
    const [a, twin, b, own] = await idsOf({ n: 1 }, { n: 1 }, { n: 2 }, { id: 'own' });
    expect([a, new Set([a, twin, b]).size, own]).toEqual([expect.stringMatching(UUID), 3, 'own']);
    expect(await idsOf({ n: 2 }, { n: 1 }, { n: 1 })).toEqual([b, a, twin]);
  });
});

describe('the content hash', () => {
  const hash = (parameters) => processor('ContentHashVersionProcessor', { hashFieldName: 'hash_s', ...parameters });

  test('only the chosen fields make a document changed, in any order', async () => {
    const rows = [
      { id: '1', a: 1, ab: 1, b: 1 },
      { b: 2, ab: 2, a: 1, id: '1' },
      { id: '1', a: 2, ab: 1, b: 1 },
    ];
    const [first, same, other] = await fingerprints(hash({ includeFields: 'a*, id', excludeFields: 'ab' }), ...rows);
    expect([same === first, other === first]).toEqual([true, false]);
  });

  test.each([
    [{}, {}, true, true],
    [{ discardSameDocuments: false }, {}, false, true],
    [{ hashCompareStrategy: 'log' }, {}, false, true],
    [{}, { contentHashEnabled: 'false' }, false, false],
  ])('with %j and the request %j', async (settings, parameters, skipsUnchanged, hasHash) => {
    const { chain, run } = await chainOf(hash(settings), { parameters });
    expect([chain.skipsUnchanged, 'hash_s' in (await run({ id: '1' }))[0]]).toEqual([skipsUnchanged, hasHash]);
  });
});

describe('version constraints', () => {
  const stored = { a: { id: 'a', rev_i: 5 }, bare: { id: 'bare' } };
  const open = (settings, setup) =>
    chainOf(processor('DocBasedVersionConstraintsProcessor', { versionField: 'rev_i', ...settings }), {
      stored,
      ...setup,
    });
  const outcomes = async ({ run }, id, ...versions) =>
    (await run(...versions.map((rev_i) => ({ id, rev_i })))).map(
      (one) => one.rev_i ?? (one === 'keep' ? one : 'rejected'),
    );

  test('only a higher version passes, against the index and against this run', async () => {
    expect(await outcomes(await open(), 'a', 5, '10', 9, 11)).toEqual(['rejected', '10', 'rejected', 11]);
    expect(await outcomes(await open({ ignoreOldUpdates: true }), 'a', 4, 6, null)).toEqual(['keep', 6, 'rejected']);
  });

  test('a rebuild starts afresh, and a delta may read a version again', async () => {
    expect(await outcomes(await open({}, { importKind: 'rebuild' }), 'a', 1, 1)).toEqual([1, 'rejected']);
    expect(await outcomes(await open({}, { importKind: 'delta' }), 'a', 5, 4)).toEqual(['keep', 'rejected']);
  });

  test('an indexed document with no version is replaced only if that is allowed', async () => {
    expect(await outcomes(await open(), 'bare', 1)).toEqual(['rejected']);
    expect(await outcomes(await open({ supportMissingVersionOnOldDocs: true }), 'bare', 1)).toEqual([1]);
  });

  test('a deletion with too low a version is passed over', async () => {
    const { chain } = await open({ deleteVersionParam: 'v', ignoreOldUpdates: true }, { parameters: { v: '3' } });
    expect(await chain.process(['a', 'b'].map((id) => ({ kind: 'delete', id })))).toEqual(['keep', 'pass']);
  });
});

test('a time to live becomes a date, and expired documents are deleted', async () => {
  const settings = { expirationFieldName: 'end_dt', ttlFieldName: 'ttl_s', autoDeletePeriodSeconds: 30 };
  const { chain, run } = await chainOf(processor('DocExpirationUpdateProcessor', settings), {
    parameters: { _ttl_: '+1DAY' },
  });
  const [own, requested, wrong] = await run({ ttl_s: '+2HOURS' }, {}, { ttl_s: 'soon' });
  const [, now] = /^end_dt:\[\* TO (.*)\]$/.exec(chain.closingOperations()[0].query);
  expect([own, requested].map(({ end_dt }) => (Date.parse(end_dt) - Date.parse(now)) / 3_600_000)).toEqual([2, 24]);
  expect(wrong).toMatch(/Field "ttl_s": "soon" is not/);
});
