// One instance of a co-simulation FMU, from its making to its end.
import { sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { quote, short } from '../../base/text.js';
import { loadLibrary, sharedLibrary, type Call, type Library } from './library.js';
import { native } from './native.js';
import type { Package } from './package.js';
import { sizeOf, type Slot, type Start } from './ports.js';
import { bufferFor, refusal } from './values.js';

const STATUSES = ['OK', 'Warning', 'Discard', 'Error', 'Fatal', 'Pending'];
const [WARNING, FATAL, CO_SIMULATION] = [1, 4, 1];

export class FmuInstance {
  private readonly library: Library;
  private readonly isOld: boolean;
  private handle: unknown;
  private doStep?: Call;
  /** The worst so far, which says what may still be called. */
  private status = 0;
  /** What a step of FMI 3.0 reports: an event, a wish to end, an early return, and the time reached. */
  private readonly reports = [new Uint8Array(1), new Uint8Array(1), new Uint8Array(1), new Float64Array(1)];

  constructor(
    private readonly fmu: Package,
    private readonly warn: (message: string) => void,
  ) {
    this.library = (fmu.single ? loadLibrary : sharedLibrary)(fmu);
    this.isOld = fmu.version === 2;
  }

  initialise(name: string, starts: readonly Start[]): void {
    const { library, fmu, isOld } = this;
    const { callbacks, logger, log } = native();
    log.length = 0;
    this.handle = isOld
      ? library.bind('Instantiate', 'str int str str p int int', 'void *')(
          name,
          CO_SIMULATION,
          fmu.token,
          pathToFileURL(library.resources).href,
          callbacks,
          0,
          0,
        )
      : library.bind('InstantiateCoSimulation', 'str str str bool bool bool bool p size_t p p p', 'void *')(
          name,
          fmu.token,
          library.resources + sep,
          false,
          false,
          false,
          false,
          null,
          0,
          null,
          logger,
          null,
        );
    if (!this.handle) throw new Error(`The FMU refused to make an instance.${this.said()}`);
    const phase = ({ slots }: Start): string =>
      /^(input|structuralParameter)$/.exec(slots[0].variable.causality)?.[0] ?? 'other';
    const setAll = (wanted: string): void =>
      starts.filter((start) => phase(start) === wanted).forEach((start) => this.setStart(start));
    if (starts.some((start) => phase(start) === 'structuralParameter')) {
      this.call('EnterConfigurationMode', 'p');
      setAll('structuralParameter');
      this.call('ExitConfigurationMode', 'p');
    }
    setAll('other');
    if (isOld) {
      this.call('SetupExperiment', 'p int double double int double', 0, 0, 0, 0, 0);
      this.call('EnterInitializationMode', 'p');
    } else this.call('EnterInitializationMode', 'p bool double double bool double', false, 0, 0, false, 0);
    setAll('input');
    this.call('ExitInitializationMode', 'p');
    this.doStep = library.bind('DoStep', isOld ? 'p double double int' : 'p double double bool p p p p');
  }

  /** A function that moves the values of these variables from the FMU to `values`, or the other way. */
  transfer(direction: 'Get' | 'Set', slots: readonly Slot[], values: Float64Array): () => void {
    const { handle, isOld } = this;
    const entries = slots.flatMap(({ variable, size }) => new Array<Slot['variable']>(size).fill(variable));
    const moves = [...new Set(entries.map(({ type }) => type))].map((type) => {
      const own = slots.filter(({ variable }) => variable.type === type);
      const positions = entries.flatMap((variable, i) => (variable.type === type ? i : []));
      const references = Uint32Array.from(own, ({ variable }) => variable.reference);
      const buffer = bufferFor(type, this.fmu.version, sizeOf(own));
      const [name, isBig] = [direction + type, typeof buffer[0] === 'bigint'];
      const call = this.library.bind(name, isOld ? 'p p size_t p' : 'p p size_t p size_t');
      const send = (): void =>
        this.check(
          name,
          isOld
            ? call(handle, references, own.length, buffer)
            : call(handle, references, own.length, buffer, buffer.length),
        );
      if (direction === 'Get')
        return () => {
          send();
          for (let i = 0; i < positions.length; i++)
            values[positions[i]] = type === 'Boolean' ? Number(buffer[i] !== 0) : Number(buffer[i]);
        };
      return () => {
        for (let i = 0; i < positions.length; i++) {
          const value = values[positions[i]];
          const wanted = refusal(type, value);
          if (wanted)
            throw new Error(
              `The FMU's ${quote(entries[positions[i]].name)} takes ${wanted}, but was fed ${value}. Round it with a math.quantiser block.`,
            );
          buffer[i] = isBig ? BigInt(value) : value;
        }
        send();
      };
    });
    return () => {
      for (let i = 0; i < moves.length; i++) moves[i]();
    };
  }

  /** Returns false if the FMU wishes to go no further. */
  step(time: number, length: number): boolean {
    const { handle, reports } = this;
    const doStep = this.doStep as Call;
    const status = this.isOld
      ? doStep(handle, time, length, 1)
      : doStep(handle, time, length, true, reports[0], reports[1], reports[2], reports[3]);
    if (status !== 0) this.check('DoStep', status, `The FMU's step from t = ${short(time, 12)} failed`);
    return reports[1][0] === 0;
  }

  /** After an error an instance may only be freed, and after a fatal one not even that. */
  free(): void {
    const { handle, library } = this;
    try {
      if (this.doStep && this.status <= WARNING) this.call('Terminate', 'p');
    } finally {
      if (handle && this.status < FATAL) library.bind('FreeInstance', 'p', 'void')(handle);
      if (this.fmu.single) library.unload();
    }
  }

  private setStart({ slots, values }: Start): void {
    if (typeof values !== 'string') return this.transfer('Set', slots, values)();
    const args = [Uint32Array.of(slots[0].variable.reference), 1, [values]];
    if (this.isOld) this.call('SetString', 'p p size_t texts', ...args);
    else this.call('SetString', 'p p size_t texts size_t', ...args, 1);
  }

  private call(name: string, types: string, ...args: unknown[]): void {
    this.check(name, this.library.bind(name, types)(this.handle, ...args));
  }

  private said(): string {
    const messages = native().log.splice(0);
    return messages.length > 0 ? ` It said: ${messages.join(' ')}` : '';
  }

  private check(name: string, status: number, what = 'A call of the FMU failed'): void {
    if (status === 0) return;
    this.status = Math.max(this.status, status);
    const outcome = `fmi${this.fmu.version}${name} returned ${STATUSES[status] ?? status}.${this.said()}`;
    if (status !== WARNING) throw new Error(`${what}: ${outcome}`);
    this.warn(outcome);
  }
}
