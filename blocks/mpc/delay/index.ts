export const delayControllers = {} as const;
