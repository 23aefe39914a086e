// What a simulation's thread and its relay say to each other.

export type Request =
  | {
      readonly kind: 'start';
      readonly id: number;
      readonly command: readonly string[];
      readonly folder: string;
      readonly line: string;
      readonly seconds: number;
    }
  | { readonly kind: 'ask'; readonly id: number; readonly line: string; readonly seconds: number }
  | { readonly kind: 'end'; readonly id: number; readonly seconds: number };

export interface Answer {
  readonly ticket: number;
  readonly line?: string;
  /** Continues a sentence about the program. */
  readonly failure?: string;
  /** The end of its error output. */
  readonly errors?: string;
}
