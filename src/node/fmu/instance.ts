// One instance of a co-simulation FMU, from its making to its end.
import { sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { quote, short } from '../../base/text.js';
import { acquireLibrary, releaseLibrary, type Call, type Library } from './library.js';
import { Messages, troubleCategories } from './messages.js';
import { native } from './native.js';
import type { Package } from './package.js';
import { sizeOf, type Slot, type Start } from './ports.js';
import { bufferFor, refusal } from './values.js';

const STATUSES = ['OK', 'Warning', 'Discard', 'Error', 'Fatal', 'Pending'];
const [WARNING, DISCARD, FATAL] = [1, 2, 4];
/** Values of the enumerations fmi2Type and fmi2StatusKind. */
const [CO_SIMULATION, LAST_SUCCESSFUL_TIME, TERMINATED] = [1, 2, 3];

export interface Settings {
  readonly name: string;
  readonly tolerance?: number;
  /** Whether the whole log goes to standard error. */
  readonly log: boolean;
  readonly warn: (message: string) => void;
}

export interface Ending {
  /** The time that the FMU has reached. */
  readonly time: number;
  /** Its last messages, as a sentence to append. */
  readonly said: string;
}

export class FmuInstance {
  private readonly library: Library;
  private readonly isOld: boolean;
  private readonly messages: Messages;
  private handle: unknown;
  private doStep?: Call;
  /** The worst so far, which says what may still be called. */
  private status = 0;
  /** What a step of FMI 3.0 reports: an event, a wish to end, an early return, and the time reached. */
  private readonly reports = [new Uint8Array(1), new Uint8Array(1), new Uint8Array(1), new Float64Array(1)];

  constructor(
    private readonly fmu: Package,
    private readonly settings: Settings,
  ) {
    this.library = acquireLibrary(fmu);
    this.messages = new Messages(fmu, settings.warn, settings.log ? settings.name : undefined);
    this.isOld = fmu.version === 2;
  }

  initialise(starts: readonly Start[]): void {
    const { library, fmu, isOld } = this;
    const { name, tolerance = 0 } = this.settings;
    const { callbacks, logger } = native();
    this.enter();
    this.handle = isOld
      ? library.bind('Instantiate', 'str int str str p int int', 'void *')(
          name,
          CO_SIMULATION,
          fmu.token,
          pathToFileURL(library.resources).href,
          callbacks,
          0,
          1,
        )
      : library.bind('InstantiateCoSimulation', 'str str str bool bool bool bool p size_t p p p', 'void *')(
          name,
          fmu.token,
          library.resources + sep,
          false,
          true,
          false,
          false,
          null,
          0,
          null,
          logger,
          null,
        );
    library.afterInstantiation?.();
    if (!this.handle) throw new Error(`The FMU refused to make an instance.${this.messages.take()}`);
    this.narrowLog();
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
      this.call('SetupExperiment', 'p int double double int double', Number(tolerance > 0), tolerance, 0, 0, 0);
      this.call('EnterInitializationMode', 'p');
    } else
      this.call('EnterInitializationMode', 'p bool double double bool double', tolerance > 0, tolerance, 0, false, 0);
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
      const send = (): void => {
        this.enter();
        this.check(
          name,
          isOld
            ? call(handle, references, own.length, buffer)
            : call(handle, references, own.length, buffer, buffer.length),
        );
      };
      // Real numbers need no check and no conversion.
      if (buffer instanceof Float64Array)
        return direction === 'Get'
          ? () => {
              send();
              for (let i = 0; i < positions.length; i++) values[positions[i]] = buffer[i];
            }
          : () => {
              for (let i = 0; i < positions.length; i++) buffer[i] = values[positions[i]];
              send();
            };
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

  /** Returns something only if the FMU ends the simulation in this step. */
  step(time: number, length: number): Ending | undefined {
    const { handle, reports, messages } = this;
    const doStep = this.doStep as Call;
    this.enter();
    reports[3][0] = time + length;
    const status = this.isOld
      ? doStep(handle, time, length, 1)
      : doStep(handle, time, length, true, reports[0], reports[1], reports[2], reports[3]);
    const wishes = reports[1][0] !== 0 || messages.ending !== undefined;
    if (status === 0 && !wishes && !messages.pending) return undefined;
    if (status > DISCARD || !(wishes || (status === DISCARD && this.isOld && this.hasTerminated())))
      return void this.check('DoStep', status, `The FMU's step from t = ${short(time, 12)} failed`);
    return { time: reports[3][0], said: messages.take() || (messages.ending ? ` It said: ${messages.ending}` : '') };
  }

  /** After an error an instance may only be freed, and after a fatal one, of any instance of its library, not even that. */
  free(): void {
    const { handle, library } = this;
    try {
      if (this.doStep && this.status <= WARNING && !library.corrupt) this.call('Terminate', 'p');
    } finally {
      this.messages.listen();
      if (handle && !library.corrupt) library.bind('FreeInstance', 'p', 'void')(handle);
      this.messages.take();
      native().flush();
      releaseLibrary(this.fmu, library);
    }
  }

  /** Leaves only warnings and errors on. An FMU that cannot do that goes on logging everything, which does no harm. */
  private narrowLog(): void {
    const categories = troubleCategories(this.fmu);
    if (this.settings.log || categories.length === 0 || !this.library.has('SetDebugLogging')) return;
    const types = `p ${this.isOld ? 'int' : 'bool'} size_t texts`;
    this.library.bind('SetDebugLogging', types)(this.handle, this.isOld ? 1 : true, categories.length, categories);
    this.messages.take();
  }

  /** Asks an FMU of FMI 2.0 whether it has discarded a step because it has come to its end, and if so when. */
  private hasTerminated(): boolean {
    const ask = (name: string, kind: number, answer: Int32Array | Float64Array): boolean =>
      this.library.has(name) && this.library.bind(name, 'p int p')(this.handle, kind, answer) <= WARNING;
    const [terminated, reached] = [new Int32Array(1), new Float64Array(1)];
    if (!ask('GetBooleanStatus', TERMINATED, terminated) || terminated[0] === 0) return false;
    if (ask('GetRealStatus', LAST_SUCCESSFUL_TIME, reached)) this.reports[3][0] = reached[0];
    return true;
  }

  private setStart({ slots, values }: Start): void {
    if (typeof values !== 'string') return this.transfer('Set', slots, values)();
    const args = [Uint32Array.of(slots[0].variable.reference), 1, [values]];
    if (this.isOld) this.call('SetString', 'p p size_t texts', ...args);
    else this.call('SetString', 'p p size_t texts size_t', ...args, 1);
  }

  private call(name: string, types: string, ...args: unknown[]): void {
    this.enter();
    this.check(name, this.library.bind(name, types)(this.handle, ...args));
  }

  /** Comes before each call of the FMU. */
  private enter(): void {
    if (this.library.corrupt)
      throw new Error('Another instance of this FMU has returned Fatal, after which none of them may be used.');
    this.messages.listen();
  }

  private check(name: string, status: number, what = 'A call of the FMU failed'): void {
    const { messages } = this;
    if (status === 0) return messages.pending ? messages.warn(`The FMU gave a warning.${messages.take()}`) : undefined;
    this.status = Math.max(this.status, status);
    this.library.corrupt ||= status === FATAL;
    const outcome = `fmi${this.fmu.version}${name} returned ${STATUSES[status] ?? status}.${messages.take()}`;
    if (status !== WARNING) throw new Error(`${what}: ${outcome}`);
    messages.warn(outcome);
  }
}
