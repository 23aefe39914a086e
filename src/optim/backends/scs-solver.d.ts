// The package ships no types. These cover the part that we call.
declare module 'scs-solver' {
  interface Settings {
    epsAbs: number;
    epsRel: number;
    maxIters: number;
    verbose: number;
  }

  interface Scs {
    ScsSettings: new () => Settings;
    setDefaultSettings(settings: Settings): void;
    solve(
      data: Record<string, number | number[]>,
      cone: { z: number; l: number; q: number[]; qsize: number },
      settings: Settings,
    ): { x?: number[]; y?: number[]; info: { iter: number; statusVal: number } };
  }

  export default function createScs(options?: { print(text: string): void }): Promise<Scs>;
}
