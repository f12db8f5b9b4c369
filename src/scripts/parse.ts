import { type Expression, type Function as FunctionNode, type Node, Parser, type Program, tokTypes } from 'acorn';

/** The parts of acorn's parser that its plugins use, and that its typings leave out. */
interface Internals {
  readonly input: string;
  readonly end: number;
  readonly type: unknown;
  next(): void;
  parseMaybeAssign(): Expression;
  exitScope(): void;
  parseForStatement(node: Node): Node;
  parseFunctionBody(node: FunctionNode, isArrow: boolean, ...rest: unknown[]): void;
}

/** A `for each (x in y)` loop is a `ForInStatement` with this mark. */
export interface ForEachMark {
  each?: boolean;
}

function mozillaSyntax(Base: typeof Parser): typeof Parser {
  class Extended extends (Base as unknown as new (...settings: unknown[]) => Internals) {
    override parseForStatement(node: Node & ForEachMark): Node {
      const each = /\s+each\b/y;
      each.lastIndex = this.end;
      node.each = each.test(this.input);
      // The base passes over one word, which is then `each`.
      if (node.each) this.next();
      return super.parseForStatement(node);
    }

    override parseFunctionBody(node: FunctionNode, isArrow: boolean, ...rest: unknown[]): void {
      if (isArrow || this.type === tokTypes.braceL) {
        super.parseFunctionBody(node, isArrow, ...rest);
        return;
      }
      node.body = this.parseMaybeAssign();
      node.expression = true;
      this.exitScope();
    }
  }
  return Extended as unknown as typeof Parser;
}

const ScriptParser = Parser.extend(mozillaSyntax);

/** Parses modern JavaScript, plus the `for each` loops and `function (x) x * x` of Rhino and Nashorn. */
export function parseScript(code: string): Program {
  return ScriptParser.parse(code, { ecmaVersion: 'latest', preserveParens: true, locations: true });
}

const isNode = (value: unknown): value is Node =>
  typeof value === 'object' && value !== null && 'type' in value && 'start' in value;

/** The nodes directly below one, in source order. Of two that share their text, as in `{a}`, the wider one. */
export function childrenOf(node: Node): Node[] {
  const children = Object.values(node).flat().filter(isNode);
  children.sort((a, b) => a.start - b.start || b.end - a.end);
  return children.filter((child, index) => child.start >= (children[index - 1]?.end ?? 0));
}
