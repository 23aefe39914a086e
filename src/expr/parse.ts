// mathjs supplies the grammar and nothing else.
// @ts-expect-error mathjs exports its factories, but does not declare them.
import { createParse } from 'mathjs/number';
import { InputError, messageOf } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count, quote } from '../base/text.js';
import { rewriteBrackets } from './brackets.js';
import { nodeClasses, type Syntax } from './syntax.js';

type Parser = (text: string) => Syntax;

function numeric(text: string): number {
  if (text !== 'NaN' && Number.isNaN(Number(text))) throw new SyntaxError(`${quote(text)} is not a number`);
  return Number(text);
}

function createParser(): Parser {
  // In place of mathjs's dispatch on the types of arguments.
  const typed = (_name: string, signatures: { string: Parser }): Parser => signatures.string;
  typed.addConversion = (): void => undefined;
  return (createParse as (dependencies: object) => Parser)({
    typed,
    numeric,
    config: { number: 'number' },
    ...nodeClasses(),
  });
}

let parser: Parser | undefined;

export function parse(text: string): Syntax {
  if (text.length > LIMITS.expressionLength) {
    throw new InputError(
      `it is longer than ${count(LIMITS.expressionLength, 'character')}, which is the limit. Split it into params.`,
    );
  }
  const rewritten = rewriteBrackets(text);
  parser ??= createParser();
  try {
    return parser(rewritten);
  } catch (error) {
    const cause = error instanceof RangeError ? 'it nests too deeply' : messageOf(error).replace(/ \(char \d+\)$/, '');
    throw new InputError(`${cause[0].toLowerCase()}${cause.slice(1)}. Write it like "2 * pi" or "[1 0.1; 0 1]".`);
  }
}
