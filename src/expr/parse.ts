// mathjs supplies the grammar and nothing else: its evaluator, which can define functions and build values of any
// size, is never reached.
import { create, parseDependencies } from 'mathjs/number';
import { InputError, messageOf } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count } from '../base/text.js';
import { rewriteBrackets } from './brackets.js';

/** The nodes of a mathjs syntax tree that we accept. Others occur, and are refused. */
export type Syntax =
  | { type: 'ConstantNode'; value: unknown }
  | { type: 'SymbolNode'; name: string }
  | { type: 'ParenthesisNode'; content: Syntax }
  | { type: 'OperatorNode'; fn: string; op: string; args: Syntax[] }
  | { type: 'FunctionNode'; fn: Syntax; args: Syntax[] }
  | { type: 'ArrayNode'; items: Syntax[] }
  | { type: 'ConditionalNode'; condition: Syntax; trueExpr: Syntax; falseExpr: Syntax }
  | { type: 'RelationalNode'; conditionals: string[]; params: Syntax[] }
  | { type: 'RangeNode'; start: Syntax; end: Syntax; step: Syntax | null }
  | { type: 'AccessorNode'; object: Syntax; index: { dimensions: Syntax[] } };

let parser: ((text: string) => unknown) | undefined;

export function parse(text: string): Syntax {
  if (text.length > LIMITS.expressionLength) {
    throw new InputError(
      `it is longer than ${count(LIMITS.expressionLength, 'character')}, which is the limit. Split it into params.`,
    );
  }
  const rewritten = rewriteBrackets(text);
  parser ??= create({ parseDependencies }).parse;
  try {
    return parser(rewritten) as Syntax;
  } catch (error) {
    const cause = error instanceof RangeError ? 'it nests too deeply' : messageOf(error).replace(/ \(char \d+\)$/, '');
    throw new InputError(`${cause[0].toLowerCase()}${cause.slice(1)}. Write it like "2 * pi" or "[1 0.1; 0 1]".`);
  }
}
