import { defineBlock } from '../../src/engine/block.js';
import { quote } from '../../src/base/text.js';
import { declare } from '../../src/params/param.js';

const PATTERN = '^[+-]{1,100}$';

const signs = declare<string, Float64Array>(
  'One + or - for each input.',
  'text',
  { type: 'string', pattern: PATTERN },
  (field) => {
    const text = field.text();
    if (!new RegExp(PATTERN).test(text))
      field.fail(`is ${quote(text)}. Give one + or - for each input, up to 100, as "+-".`);
    return Float64Array.from(text, (sign) => (sign === '+' ? 1 : -1));
  },
);

export const sum = defineBlock({
  type: 'math.sum',
  summary: 'Adds and subtracts signals of one size.',
  details: 'With `signs: "+-"`, `y = u1 - u2`.',
  params: { signs: signs.default('++') },
  inputs: { u: { size: 'y', labels: 'y', repeat: ({ signs }) => signs.length } },
  outputs: { y: {} },
  create: ({ params: { signs }, inputs: { u }, outputs: { y } }) => ({
    output() {
      for (let i = 0; i < y.length; i++) {
        let total = 0;
        for (let term = 0; term < signs.length; term++) total += signs[term] * u[term * y.length + i];
        y[i] = total;
      }
    },
  }),
});
