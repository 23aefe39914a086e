import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';

export const pid = defineBlock({
  type: 'control.pid',
  summary: 'PID control with a filtered derivative, limits and anti-windup.',
  details:
    '`u = sat(kp (b r - y) + I + D)`, entry by entry. `I` advances by `ki dt (r - y)` after each step. `D` is `kd s / (1 + filter s)` acting on `c r - y`, by backward differences, and starts at rest. ' +
    'With `clamping`, `I` stands still while it would push further into a limit. With `back-calculation`, it also advances by `(u - unlimited u) dt / trackingTime`. ' +
    'With a wire into `track`, `I` instead makes up the whole difference between that signal and the unlimited `u` in each step, so the controller is ready to take over from another.',
  params: {
    kp: param.perEntry('The proportional gain.').default(0),
    ki: param.perEntry('The integral gain, in 1/s.').default(0),
    kd: param.perEntry('The derivative gain, in s.').default(0),
    filter: param.number("The time constant of the derivative's filter, in seconds.", { min: 0 }).default(0),
    b: param.number('The weight of the reference in the proportional term.').default(1),
    c: param.number('The weight of the reference in the derivative term.').default(0),
    limits: param.box('The limits of `u`.').optional(),
    antiWindup: param
      .choice('How the integral is kept from winding up.', ['back-calculation', 'clamping', 'none'])
      .default('back-calculation'),
    trackingTime: param
      .number('For back-calculation, in seconds. Default: `kp / ki`. One step is the least that is used.', { above: 0 })
      .optional(),
  },
  inputs: {
    y: { size: ({ kp, ki, kd, limits }) => kp.size ?? ki.size ?? kd.size ?? limits?.size, doc: 'The measurement.' },
    r: { size: 'y', optional: true, doc: 'The reference.' },
    track: {
      size: 'y',
      optional: true,
      doc: "The input that was used in place of `u`, such as a supervisor's `chosen`.",
    },
  },
  outputs: { u: { size: 'y', feedthrough: ['y', 'r'] } },
  design({ params, sizes: { y: size }, dt, showBounds }) {
    const [kp, ki, kd] = [params.kp.fit(size), params.ki.fit(size), params.kd.fit(size)];
    const { min, max } = params.limits?.fit(size) ?? { min: kp.map(() => -Infinity), max: kp.map(() => Infinity) };
    showBounds('u', min, max);
    const tracks = params.antiWindup === 'back-calculation';
    const tracking = ki.map((gain, i) =>
      tracks && gain !== 0 ? Math.min(1, dt / (params.trackingTime ?? Math.abs(kp[i] / gain))) : 0,
    );
    return { kp, ki, kd, min, max, tracking };
  },
  create({
    params: { b, c, filter, antiWindup },
    design: { kp, ki, kd, min, max, tracking },
    dt,
    wired,
    inputs: { y, r, track },
    outputs: { u },
  }) {
    const [integral, derivative, last, unlimited] = [u.slice(), u.slice(), u.slice(), u.slice()];
    const clamps = antiWindup === 'clamping';
    let started = false;
    function follow(): void {
      for (let i = 0; i < u.length; i++) if (ki[i] !== 0) integral[i] += track[i] - unlimited[i];
    }
    return {
      output() {
        for (let i = 0; i < u.length; i++) {
          const seen = c * r[i] - y[i];
          if (started) derivative[i] = (filter * derivative[i] + kd[i] * (seen - last[i])) / (filter + dt);
          last[i] = seen;
          const wanted = kp[i] * (b * r[i] - y[i]) + integral[i] + derivative[i];
          u[i] = Math.min(Math.max(wanted, min[i]), max[i]);
          const growth = ki[i] * dt * (r[i] - y[i]);
          unlimited[i] = wanted;
          if (wired.track) integral[i] += growth;
          else if (!(clamps && growth * (wanted - u[i]) > 0)) integral[i] += growth + tracking[i] * (u[i] - wanted);
        }
        started = true;
      },
      update: wired.track ? follow : undefined,
    };
  },
});
