/** What a user calls one entry of a signal. A unit is a label: nothing is converted. */
export interface Label {
  readonly name: string;
  readonly unit?: string;
}

/** One for each entry of a signal. */
export type Labels = readonly Label[];

/** "level (m)". */
export const labelText = ({ name, unit }: Label): string => (unit ? `${name} (${unit})` : name);
