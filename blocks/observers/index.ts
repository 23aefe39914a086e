export const observers = {} as const;
