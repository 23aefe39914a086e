// One first step of mpc.sls on a random plant, in a process of its own, so that it can be measured and cut short.
// Arguments: the delays of state and input, the horizon and the solver.
import { blocks, Diagram } from '../dist/index.js';

const [na, nb, horizon] = process.argv.slice(2, 5).map(Number);
const solver = process.argv[5];

const noise = new Diagram();
noise.add('draw', blocks['disturbance.gaussian'], { std: new Array(6).fill(0.3) });
// Many of these plants are too unstable for their bounds. This seed gives a feasible one of every size.
const draws = (await noise.compile()).start({ seed: 2 });
const delayed = Array.from({ length: na + 1 }, (_, steps) => {
  draws.step();
  const [a, b, c, d, ...B] = draws.value('draw.w');
  return { steps, A: `[${a} + delta, ${b}; ${c}, ${d}]`, B: steps <= nb ? B : undefined };
});

const model = { parameters: { delta: [-0.1, 0.1] }, delayed };
const diagram = new Diagram().connect('x.y', 'mpc.x');
diagram.add('x', blocks['source.constant'], { value: [2.5, -2.5] });
diagram.add('mpc', blocks['mpc.sls'], {
  model,
  Q: 1,
  R: 1,
  terminalWeight: 1,
  horizon,
  constraints: { x: 30, u: 5 },
  solver,
});

// The other solvers order and factor inside their solve, so ours is charged for its set-up too.
const started = process.cpuUsage();
const simulation = (await diagram.compile()).start({ steps: 1 });
const { status } = simulation.run();
const { user, system } = process.cpuUsage(started);
const megabytes = (process.resourceUsage().maxRSS * 1024) / 1e6;
console.log(
  JSON.stringify({ status, cost: simulation.value('mpc.cost')[0], seconds: (user + system) / 1e6, megabytes }),
);
