import { memoize } from '../../core/memoize.js';
import { formatOffset, regionOf, type Zone } from '../zone.js';

/** Abbreviation, hours ahead of UTC and English name. Where an abbreviation repeats, the first is the usual one. */
const NAMES = `UTC 0 Coordinated Universal Time,GMT 0 Greenwich Mean Time,
  EST -5 Eastern Standard Time,EDT -4 Eastern Daylight Time,CST -6 Central Standard Time,CDT -5 Central Daylight Time,
  MST -7 Mountain Standard Time,MDT -6 Mountain Daylight Time,PST -8 Pacific Standard Time,PDT -7 Pacific Daylight Time,
  AKST -9 Alaska Standard Time,AKDT -8 Alaska Daylight Time,HST -10 Hawaii-Aleutian Standard Time,
  HDT -9 Hawaii-Aleutian Daylight Time,AST -4 Atlantic Standard Time,ADT -3 Atlantic Daylight Time,
  NST -3.5 Newfoundland Standard Time,NDT -2.5 Newfoundland Daylight Time,BRT -3 Brasilia Standard Time,
  BRST -2 Brasilia Summer Time,ART -3 Argentina Standard Time,CLT -4 Chile Standard Time,CLST -3 Chile Summer Time,
  COT -5 Colombia Standard Time,PET -5 Peru Standard Time,VET -4 Venezuela Time,UYT -3 Uruguay Standard Time,
  WET 0 Western European Standard Time,WEST 1 Western European Summer Time,BST 1 British Summer Time,
  CET 1 Central European Standard Time,CEST 2 Central European Summer Time,MET 1 Middle Europe Time,
  MEST 2 Middle Europe Summer Time,MEZ 1 Mitteleuropäische Normalzeit,MESZ 2 Mitteleuropäische Sommerzeit,
  EET 2 Eastern European Standard Time,EEST 3 Eastern European Summer Time,MSK 3 Moscow Standard Time,
  MSD 4 Moscow Summer Time,TRT 3 Turkey Time,WAT 1 West Africa Standard Time,CAT 2 Central Africa Time,
  EAT 3 East Africa Time,SAST 2 South Africa Standard Time,IST 5.5 India Standard Time,IST 2 Israel Standard Time,
  IST 1 Irish Standard Time,IDT 3 Israel Daylight Time,AST 3 Arabian Standard Time,GST 4 Gulf Standard Time,
  IRST 3.5 Iran Standard Time,PKT 5 Pakistan Standard Time,NPT 5.75 Nepal Time,BDT 6 Bangladesh Standard Time,
  ICT 7 Indochina Time,WIB 7 Western Indonesia Time,WITA 8 Central Indonesia Time,WIT 9 Eastern Indonesia Time,
  CST 8 China Standard Time,CST 8 Taipei Standard Time,HKT 8 Hong Kong Standard Time,SGT 8 Singapore Standard Time,
  MYT 8 Malaysia Time,PHT 8 Philippine Standard Time,JST 9 Japan Standard Time,KST 9 Korean Standard Time,
  AWST 8 Australian Western Standard Time,ACST 9.5 Australian Central Standard Time,
  ACDT 10.5 Australian Central Daylight Time,AEST 10 Australian Eastern Standard Time,
  AEDT 11 Australian Eastern Daylight Time,NZST 12 New Zealand Standard Time,NZDT 13 New Zealand Daylight Time,
  UT 0 Universal Time`
  .split(',')
  .map((entry) => {
    const [short = '', hours, ...words] = entry.trim().split(' ');
    return { short, long: words.join(' '), offset: Number(hours) * 3_600_000 };
  });

const formatOfZone = memoize(100, (id: string) => {
  return new Intl.DateTimeFormat('en-US', { timeZone: regionOf(id), timeZoneName: 'long' });
});

/** `CET` or `Central European Standard Time`; `GMT+01:00` where no name is known. */
export function zoneName(zone: Zone, epochMs: number, width: 'short' | 'long'): string {
  const offset = zone.offsetAt(epochMs);
  const byId = NAMES.find((name) => name.short === zone.id && name.offset === offset);
  if (byId) return byId[width];
  const numeric = `GMT${formatOffset(offset)}`;
  if (/^(GMT[+-]|Z$)/.test(zone.id)) return numeric;
  const parts = formatOfZone(zone.id).formatToParts(epochMs);
  const long = parts.find(({ type }) => type === 'timeZoneName')?.value ?? numeric;
  return width === 'long' ? long : (NAMES.find((name) => name.long === long)?.short ?? numeric);
}

/** The offset of each name, in lower case. The names of `zone` itself win: in China, CST is not Chicago's. */
export const zoneOffsetsFor: (zone: Zone) => ReadonlyMap<string, number> = memoize(100, (zone: Zone) => {
  const year = new Date().getUTCFullYear();
  const own = [Date.UTC(year, 0), Date.UTC(year, 6)].map((instant) => ({
    short: zoneName(zone, instant, 'short'),
    long: zoneName(zone, instant, 'long'),
    offset: zone.offsetAt(instant),
  }));
  const offsets = new Map<string, number>();
  for (const { short, long, offset } of [...own, ...NAMES].reverse()) {
    offsets.set(short.toLowerCase(), offset).set(long.toLowerCase(), offset);
  }
  return offsets;
});
