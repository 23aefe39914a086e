import { Observable, Subscription, type Observer } from 'rxjs';

/** A hot Observable, like a Subject, whose `emit` is a plain loop with no iterator and no closure. */
export class Stream<T> extends Observable<T> {
  /** Replaced and never changed, so that an observer may leave during an emission. */
  private observers: readonly Observer<T>[] = [];
  private ended = false;

  constructor() {
    super((observer) => {
      if (this.ended) return observer.complete();
      this.observers = [...this.observers, observer];
      return () => void (this.observers = this.observers.filter((other) => other !== observer));
    });
  }

  emit(value: T): void {
    const { observers } = this;
    for (let i = 0; i < observers.length; i++) observers[i].next(value);
  }

  end(): void {
    this.ended = true;
    for (const observer of this.observers) observer.complete();
  }
}

/** Carries a port's values, or only these `entries`, into an input. Being a Subscription, RxJS takes it unwrapped. */
export class Wire extends Subscription implements Observer<Float64Array> {
  constructor(
    private readonly input: Float64Array,
    private readonly entries?: readonly number[],
  ) {
    super();
  }

  next(values: Float64Array): void {
    const { input, entries } = this;
    if (entries === undefined) for (let i = 0; i < input.length; i++) input[i] = values[i];
    else for (let i = 0; i < input.length; i++) input[i] = values[entries[i]];
  }

  error(): void {
    this.unsubscribe();
  }

  complete(): void {
    this.unsubscribe();
  }
}
