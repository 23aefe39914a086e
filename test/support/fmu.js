// Builds the FMU of test/data/lag.c, for the tests and the benchmarks.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const VARIABLES = [
  ['x', 'Real', 'output', 0],
  ['u', 'Real', 'input', 0],
  ['y', 'Real', 'output'],
  ['rate', 'Real', 'parameter', 1],
  ['gain', 'Real', 'parameter', 0],
  ['burst', 'Real', 'parameter', -1],
  ['count', 'Integer', 'output'],
  ['increment', 'Integer', 'input', 0],
  ['on', 'Boolean', 'input', false],
  ['odd', 'Boolean', 'output'],
  ['n', 'UInt64', 'structuralParameter', 2],
  ['label', 'String', 'parameter', ''],
  ['quirk', 'Integer', 'parameter', 0],
  ['tolerance', 'Real', 'local'],
];
/** The values of the parameter `quirk`. */
export const QUIRKS = { errs: 0, dies: 1, ends: 2, discards: 3, deep: 4, prints: 5, warns: 6 };
const READS = { 0: [], 2: [0, 1], 6: [], 9: [] };

function describe(version) {
  const variables = VARIABLES.map(([name, type, causality, start], i) => {
    const [common, value] = [
      `valueReference="${i}" causality="${causality}"`,
      start === undefined ? '' : `start="${start}"`,
    ];
    if (version === 2)
      return name === 'n'
        ? ''
        : `<ScalarVariable name="${name}${i < 3 ? '[1]' : ''}" ${common}><${type} ${value}/></ScalarVariable>`;
    const tag = { Real: 'Float64', Integer: 'Int32' }[type] ?? type;
    return `<${tag} name="${name}" ${common} ${value}>${i < 3 ? '<Dimension valueReference="10"/>' : ''}</${tag}>`;
  });
  const outputs = Object.entries(READS).map(([i, reads]) =>
    version === 2
      ? `<Unknown index="${+i + 1}" dependencies="${reads.map((j) => j + 1).join(' ')}"/>`
      : `<Output valueReference="${i}" dependencies="${reads.join(' ')}"/>`,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="${version}.0" modelName="lag" ${version === 2 ? 'guid' : 'instantiationToken'}="lag">
<CoSimulation modelIdentifier="lag" canBeInstantiatedOnlyOncePerProcess="${version === 3}"/>
<LogCategories><Category name="logEvents"/><Category name="logStatusError"/></LogCategories>
<ModelVariables>${variables.join('\n')}</ModelVariables>
<ModelStructure>${version === 2 ? `<Outputs>${outputs.join('')}</Outputs>` : outputs.join('')}</ModelStructure>
</fmiModelDescription>`;
}

/** The files of the archive, by name. Its resource sets the rate to 2. */
export function fmuFiles(version) {
  const folder = mkdtempSync(join(tmpdir(), 'loopwire-'));
  try {
    const [source, library] = [fileURLToPath(new URL('../data/lag.c', import.meta.url)), join(folder, 'lag')];
    execFileSync('cc', ['-shared', '-fPIC', `-DV=${version}`, '-o', library, source, '-lm']);
    const { platform, arch } = process;
    const home = version === 2 ? `${platform}64` : `${arch === 'x64' ? 'x86_64' : 'aarch64'}-${platform}`;
    return {
      'modelDescription.xml': Buffer.from(describe(version)),
      [`binaries/${home}/lag.${platform === 'darwin' ? 'dylib' : 'so'}`]: readFileSync(library),
      'resources/rate.txt': Buffer.from('2'),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
