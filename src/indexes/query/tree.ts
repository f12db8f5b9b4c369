/** A leaf with no `field` is a bare word, which searches all text. Escapes and quotes are gone from its text. */
export type Leaf =
  | { readonly kind: 'term' | 'phrase' | 'prefix'; readonly field: string | undefined; readonly text: string }
  /** In `pattern`, `*` and `?` are wild unless a backslash is before them. A backslash itself is doubled. */
  | { readonly kind: 'wildcard'; readonly field: string | undefined; readonly pattern: string }
  | { readonly kind: 'exists'; readonly field: string }
  | {
      readonly kind: 'range';
      readonly field: string;
      /** Undefined for `*`. Date math is still text: `parseInstant` reads it. */
      readonly from: string | undefined;
      readonly to: string | undefined;
      readonly includesFrom: boolean;
      readonly includesTo: boolean;
    };

/** As in Lucene, `should` only ranks when there is a `must`. At least one of the two has a clause. */
interface BooleanQuery {
  readonly kind: 'boolean';
  readonly must: readonly Query[];
  readonly should: readonly Query[];
  readonly mustNot: readonly Query[];
}

export type Query = { readonly kind: 'all' } | { readonly kind: 'none' } | Leaf | BooleanQuery;
