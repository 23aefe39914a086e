// What the module imports. See ../host/core.ts.

/** Lets the host show progress. It may throw, which abandons the solve. */
export declare function onIteration(): void;
