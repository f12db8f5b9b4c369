import { type Expression, type Function as FunctionNode, type Node, Parser, type Program, tokTypes } from 'acorn';

/** The parts of acorn's parser that its plugins use, and that its typings leave out. */
interface Internals {
  readonly input: string;
  readonly end: number;
  readonly type: unknown;
  next(): void;
  parseMaybeAssign(): Expression;
  parseExpression(): Expression;
  parseIdent(): Node;
  parseBlock(makesScope?: boolean): Node;
  parseCatchClauseParam(): Node;
  parseTryStatement(node: Node): Node;
  startNode(): Node;
  finishNode(node: Node, type: string): Node;
  eat(type: unknown): boolean;
  expect(type: unknown): void;
  raise(position: number, message: string): never;
  enterScope(flags: number): void;
  exitScope(): void;
  parseForStatement(node: Node): Node;
  parseFunctionBody(node: FunctionNode, isArrow: boolean, ...rest: unknown[]): void;
}

/** A `for each (x in y)` loop is a `ForInStatement` with this mark. */
export interface ForEachMark {
  each?: boolean;
}

/** A `catch`, which may be `catch (e if condition)`. */
export interface Catch extends Node {
  param?: Node;
  condition?: Node;
  body: Node;
}

/** A `TryStatement` has these in place of its one handler. */
export interface Catches {
  catches?: Catch[];
}

function mozillaSyntax(Base: typeof Parser): typeof Parser {
  class Extended extends (Base as unknown as new (...settings: unknown[]) => Internals) {
    /** Whether this word comes after the present token. */
    #isNext(word: RegExp): boolean {
      word.lastIndex = this.end;
      return word.test(this.input);
    }

    #parseCatch(): Catch {
      const clause = this.startNode() as Catch;
      this.next();
      if (!this.eat(tokTypes.parenL)) this.enterScope(0);
      else if (!this.#isNext(/\s+if\b/y)) clause.param = this.parseCatchClauseParam();
      else {
        clause.param = this.parseIdent();
        this.next();
        clause.condition = this.parseExpression();
        this.expect(tokTypes.parenR);
        this.enterScope(0);
      }
      clause.body = this.parseBlock(false);
      this.exitScope();
      return this.finishNode(clause, 'CatchClause') as Catch;
    }

    override parseTryStatement(node: Node): Node {
      this.next();
      const block = this.parseBlock();
      const catches: Catch[] = [];
      while (this.type === tokTypes._catch && catches.every(({ condition }) => condition))
        catches.push(this.#parseCatch());
      const finalizer = this.eat(tokTypes._finally) ? this.parseBlock() : null;
      if (catches.length === 0 && !finalizer) this.raise(node.start, 'A try needs a catch or a finally');
      return this.finishNode(Object.assign(node, { block, catches, finalizer }), 'TryStatement');
    }

    override parseForStatement(node: Node & ForEachMark): Node {
      node.each = this.#isNext(/\s+each\b/y);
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

/** Parses modern JavaScript, plus Rhino's and Nashorn's `for each`, `catch (e if …)` and `function (x) x * x`. */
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
