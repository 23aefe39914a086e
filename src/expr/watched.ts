import type { Constants } from './compile.js';

/** The same variables, with a note of those that the expressions compiled so far have used. */
export function watched(variables: Constants): Constants & { readonly used: ReadonlySet<string> } {
  const used = new Set<string>();
  return {
    used,
    has: (name) => variables.has(name),
    keys: () => variables.keys(),
    get(name) {
      if (variables.has(name)) used.add(name);
      return variables.get(name);
    },
  };
}
