// Which processors a shared library was compiled for, by its header. The folders of FMI 2.0 do not say.

/** By the names of FMI 3.0, with Node's name and the codes of the formats of Linux, macOS and Windows. */
const PROCESSORS = [
  { name: 'x86_64', node: 'x64', elf: 62, machO: 0x1000007, pe: 0x8664 },
  { name: 'x86', node: 'ia32', elf: 3, machO: 7, pe: 0x14c },
  { name: 'aarch64', node: 'arm64', elf: 183, machO: 0x100000c, pe: 0xaa64 },
  { name: 'aarch32', node: 'arm', elf: 40, machO: 12, pe: 0x1c4 },
];

export const thisProcessor = (): string => PROCESSORS.find(({ node }) => node === process.arch)?.name ?? process.arch;

const MAGIC = { elf: 0x7f454c46, machO32: 0xcefaedfe, machO64: 0xcffaedfe, universal: 0xcafebabe, dos: 0x4d5a };
const LONGEST_UNIVERSAL = 16;

/** Empty if the format or the processor is not known here, which leaves the decision to the system's loader. */
export function processorsOf(library: Uint8Array): string[] {
  const bytes = Buffer.from(library.buffer, library.byteOffset, library.length);
  const little = (at: number, size: number): number => (at + size <= bytes.length ? bytes.readUIntLE(at, size) : 0);
  const big = (at: number, size: number): number => (at + size <= bytes.length ? bytes.readUIntBE(at, size) : 0);
  const named = (format: 'elf' | 'machO' | 'pe', codes: readonly number[]): string[] =>
    PROCESSORS.filter((processor) => codes.includes(processor[format])).map(({ name }) => name);
  const magic = big(0, 4);
  if (magic === MAGIC.elf) return named('elf', [little(18, 2)]);
  if (magic === MAGIC.machO32 || magic === MAGIC.machO64) return named('machO', [little(4, 4)]);
  if (magic === MAGIC.universal) {
    const parts = Math.min(big(4, 4), LONGEST_UNIVERSAL);
    return named(
      'machO',
      Array.from({ length: parts }, (_, i) => big(8 + 20 * i, 4)),
    );
  }
  return big(0, 2) === MAGIC.dos ? named('pe', [little(little(60, 4) + 4, 2)]) : [];
}
