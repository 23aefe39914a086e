// mathjs's parser builds its tree from whatever classes it is given. Its own bring the evaluator with them, which can
// define functions and build values of any size, and take longer to set up than a short run.

/** The nodes that we accept, under mathjs's names. Others occur, and are refused. */
export type Syntax =
  | { type: 'ConstantNode'; value: unknown }
  | { type: 'SymbolNode'; name: string }
  | { type: 'ParenthesisNode'; content: Syntax }
  | { type: 'OperatorNode'; fn: string; op: string; args: Syntax[] }
  | { type: 'FunctionNode'; fn: Syntax; args: Syntax[] }
  | { type: 'ArrayNode'; items: Syntax[] }
  | { type: 'ConditionalNode'; condition: Syntax; trueExpr: Syntax; falseExpr: Syntax }
  | { type: 'RelationalNode'; conditionals: string[]; params: Syntax[] }
  | { type: 'RangeNode'; start: Syntax; end: Syntax; step?: Syntax }
  | { type: 'AccessorNode'; object: Syntax; index: { dimensions: Syntax[] } };

/** What the parser passes to each constructor. */
const FIELDS: Readonly<Record<string, readonly string[]>> = {
  ConstantNode: ['value'],
  SymbolNode: ['name'],
  ParenthesisNode: ['content'],
  OperatorNode: ['op', 'fn', 'args'],
  FunctionNode: ['fn', 'args'],
  ArrayNode: ['items'],
  ConditionalNode: ['condition', 'trueExpr', 'falseExpr'],
  RelationalNode: ['conditionals', 'params'],
  RangeNode: ['start', 'end', 'step'],
  AccessorNode: ['object', 'index'],
  IndexNode: ['dimensions'],
  AssignmentNode: [],
  BlockNode: [],
  FunctionAssignmentNode: [],
  ObjectNode: [],
};

function nodeClass(type: string): unknown {
  class Node {
    [field: string]: unknown;

    constructor(...values: unknown[]) {
      FIELDS[type].forEach((field, i) => (this[field] = values[i]));
    }
  }
  Object.assign(Node.prototype, { type, isNode: true, [`is${type}`]: true });
  return Node;
}

export const nodeClasses = (): Record<string, unknown> =>
  Object.fromEntries(Object.keys(FIELDS).map((type) => [type, nodeClass(type)]));
