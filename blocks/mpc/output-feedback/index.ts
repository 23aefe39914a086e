export const outputFeedbackControllers = {} as const;
