export const tubeControllers = {} as const;
