import { bigDecimalClasses } from './big-decimal.js';
import { byteClasses } from './bytes.js';
import { calendarClasses } from './calendar.js';
import { dateClasses } from './date.js';
import { decimalFormatClasses } from './decimal-format.js';
import { exceptionClasses } from './exceptions.js';
import type { Classes } from './java-class.js';
import { localeClasses } from './locale.js';
import { locationClasses } from './locations.js';
import { numberClasses } from './numbers.js';
import { regexClasses } from './regex.js';
import { stringClasses } from './strings.js';
import { timeClasses } from './time.js';
import { utilClasses } from './util.js';

/** The classes that every script has, and `own`. */
export function allClasses(own: Classes): Classes {
  const classes = {
    ...bigDecimalClasses,
    ...byteClasses,
    ...calendarClasses,
    ...dateClasses,
    ...exceptionClasses,
    ...decimalFormatClasses,
    ...localeClasses,
    ...locationClasses,
    ...numberClasses,
    ...regexClasses,
    ...stringClasses,
    ...utilClasses,
    ...own,
  };
  return Object.defineProperties(classes, timeClasses);
}
