// A source of three levels (albums, their tracks, the tracks' credits) and random changes to it.

export const LONG_AGO = "'2001-01-01 00:00:00'";
const SINCE = "'${dih.last_index_time}'";

export const ALBUM_TABLES = `
  create table album (id int primary key, title varchar(40), year varchar(10), live int, modified timestamp null);
  create table track (id int primary key, album_id int, name varchar(40), modified timestamp null);
  create table credit (id int primary key, track_id int, who varchar(40), modified timestamp null);
  create index track_album on track (album_id);
  create index credit_track on credit (track_id);
  create table departure (kind varchar(10), id int, parent int, modified timestamp null);`;

export const ALBUM_FIELDS = `
  <field name="_root_" type="string" stored="false"/>
  <field name="title" type="string"/>
  <field name="year" type="pint"/>
  <field name="signature" type="string"/>
  <field name="note" type="string"/>
  <field name="tracks" type="string" multiValued="true"/>
  <field name="credits" type="string" multiValued="true"/>`;

const departures = (kind, columns) => `select ${columns} from departure where kind = '${kind}' and modified > ${SINCE}`;

const IDS = {
  plain: { select: 'id', field: '' },
  template: { select: 'id as no', field: '<field column="id" template="album-${album.no}"/>' },
  // Albums with one title share a document, and the last of them wins.
  shared: { select: 'id as no', field: '<field column="id" template="title-${album.title}"/>' },
  uuid: { select: 'id as no', field: '' },
  signature: { select: 'id as no', field: '' },
};

const step = (name, parameters) =>
  `<processor class="solr.${name}Factory">${Object.entries(parameters)
    .map(([parameter, value]) => `<str name="${parameter}">${value}</str>`)
    .join('')}</processor>`;

/** The update chain of a shape, for the data config or for `solrconfig.xml`. */
export function albumChain({ ids = 'plain', deduplicates = false } = {}) {
  const steps = [
    ids === 'uuid' ? step('UUIDUpdateProcessor', { fieldName: 'id' }) : '',
    ids === 'signature' ? step('SignatureUpdateProcessor', { signatureField: 'id', fields: 'title' }) : '',
    // Dawn and Dusk become duplicates only after this.
    deduplicates ? step('RegexReplaceProcessor', { fieldName: 'title', pattern: '^D.*', replacement: 'Day' }) : '',
    deduplicates ? step('SignatureUpdateProcessor', { signatureField: 'signature', fields: 'title' }) : '',
  ].join('');
  return (
    steps &&
    `<updateRequestProcessorChain default="true">${steps}${step('RunUpdateProcessor', {})}</updateRequestProcessorChain>`
  );
}

const NOTES = `<entity name="note" dataSource="files" processor="PlainTextEntityProcessor" url="notes/\${album.id}.txt">
  <field column="plainText" name="note"/>
</entity>`;

/**
 * `changes` is how a delta learns of them: by `queries`, by queries with no `deltaImportQuery` (`guessed`),
 * by queries and `detection` in place of `deletedPkQuery`, or by a `scan`. With `notes`, each album also reads a file.
 */
export function albumConfig(
  database,
  {
    changes = 'queries',
    ids = 'plain',
    nests = false,
    deduplicates = false,
    notes = false,
    chainInSolrConfig = false,
  } = {},
) {
  const { select, field } = IDS[ids];
  const key = ids === 'plain' ? 'id' : 'no';
  const query = `select ${select}, title, year from album where live = 1`;
  const delta = (attributes) => (changes === 'scan' ? '' : attributes);
  const nestedId = nests ? '<field column="id" template="track-${track.track_no}"/>' : '';
  const chain = chainInSolrConfig ? '' : albumChain({ ids, deduplicates });
  const files = notes ? '<dataSource name="files" type="FileDataSource"/>' : '';
  return `<dataConfig>${database.source}${files}${chain}<document>
    <entity name="album" pk="${key}" transformer="TemplateTransformer" query="${query} order by album.id"
      ${delta(`deltaQuery="select ${select}, title from album where modified > ${SINCE}"`)}
      ${changes === 'guessed' ? '' : delta(`deltaImportQuery="${query} and id = \${dih.delta.${key}}"`)}
      ${changes === 'detection' ? 'detectDeletes="true"' : delta(`deletedPkQuery="${departures('album', select)}"`)}>
      ${field}${notes ? NOTES : ''}
      <entity name="track" child="${nests}" transformer="TemplateTransformer"
        query="select id as track_no, name as tracks from track where album_id = '\${album.${key}}' order by id"
        ${delta(`deltaQuery="select album_id from track where modified > ${SINCE}"
          deletedPkQuery="${departures('track', 'parent as album_id')}"
          parentDeltaQuery="select ${select}, title from album where id = \${track.album_id}"`)}>
        ${nestedId}
        <entity name="credit" query="select who as credits from credit where track_id = \${track.track_no} order by id"
          ${delta(`deltaQuery="select track_id from credit where modified > ${SINCE}"
            deletedPkQuery="${departures('credit', 'parent as track_id')}"
            parentDeltaQuery="select album_id from track where id = \${credit.track_id}"`)}/>
      </entity>
    </entity>
  </document></dataConfig>`;
}

const LEVELS = {
  album: { parent: 'null', values: (_parent, word) => `'${word}', '1999', 1`, text: 'title' },
  track: { parent: 'album_id', values: (parent, word) => `${parent}, '${word}'`, text: 'name' },
  credit: { parent: 'track_id', values: (parent, word) => `${parent}, '${word}'`, text: 'who' },
};

/** The SQL of one change, with the entries that triggers would make in the log of departures. */
export function changeSql({ level, action, id, parent, word }) {
  const { parent: parentColumn, values, text } = LEVELS[level];
  const depart = `insert into departure select '${level}', id, ${parentColumn}, current_timestamp from ${level} where id = ${id};`;
  const update = (change) => `update ${level} set ${change}, modified = current_timestamp where id = ${id};`;
  const remove = `${depart} delete from ${level} where id = ${id};`;
  if (action === 'delete') return remove;
  if (action === 'insert')
    return `${remove} insert into ${level} values (${id}, ${values(parent, word)}, current_timestamp);`;
  if (action === 'update') return update(`${text} = '${word}'`);
  return level === 'album' ? update('live = 1 - live') : `${depart} ${update(`${parentColumn} = ${parent}`)}`;
}

/** Ages every row, so that the watermark's overlap cannot make up for a change that a delta missed. */
export const AGE_EVERYTHING = `${Object.keys(LEVELS)
  .map((table) => `update ${table} set modified = ${LONG_AGO};`)
  .join('')} delete from departure;`;
