// Runs a program, stops at each instruction that has a comment, and holds that against the registers and the memory.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { openSession } from '../session.mjs';
import { hex, scratchFile, tool } from '../tools.mjs';
import { lineAt } from './claims.mjs';
import { debuggee } from './debuggee.mjs';
import { placesIn } from './places.mjs';
import { UNENDED, verdictOf } from './verdict.mjs';

/** How often an instruction is checked. The programs change their variables from each round to the next. */
const VISITS = 4;
const env = { PATH: process.env.PATH, GOMAXPROCS: '1', GODEBUG: 'asyncpreemptoff=1' };

/** A first run tells which instructions are reached, and where the loader puts files and functions. */
function rehearse([qemu, ...args]) {
  const log = scratchFile('qemu.log', '');
  const output = execFileSync(qemu, ['-d', 'op', '-D', log, ...args], { env, encoding: 'utf8' });
  const reached = new Set(
    Array.from(readFileSync(log, 'latin1').matchAll(/^ ---- (\w+)/gm), ([, digits]) =>
      BigInt(`0x${digits}`),
    ),
  );
  const told = (kind) =>
    Array.from(output.matchAll(new RegExp(`^${kind} (\\S*) (\\w+)$`, 'gm')), ([, name, value]) => [
      name,
      BigInt(`0x${value}`),
    ]);
  return { output, reached, bases: new Map(told('file')), imports: told('symbol') };
}

/** By the address to stop at: the line there, and that in its delay slot. */
async function stopsIn(file, base, reached, { alter = ({ text }) => text, only = /^/ }) {
  const session = openSession(file);
  await session.analyzed();
  const reader = await session.code();
  const stops = new Map();
  for (const address of [...reached].sort((a, b) => Number(a - b))) {
    const position = address < base ? null : session.program.memory.positionOfValue(address - base);
    const instruction = position === null ? null : reader.containing(position);
    if (instruction?.position !== position || position === null) continue;
    const name = session.names().describe(position) ?? '';
    if (!only.test(name)) continue;
    const isInSlot = !!reader.containing(position - 1)?.delaySlot;
    const line = {
      ...(await lineAt(session, reader, instruction, alter)),
      isOwn: /^(changing::|main\.)/.test(name),
      isDelayed: isInSlot || instruction.delaySlot,
    };
    const stop = isInSlot ? address - 4n : address;
    if (line.claims.length > 0) stops.set(stop, [...(stops.get(stop) ?? []), line]);
  }
  return stops;
}

/** The names whose addresses the program is to look up and print. */
const importsOf = (file) =>
  Array.from(tool('nm', '--quiet', '-D', file).matchAll(/ [Uiw] ([^@\n]+)/g), ([, name]) => name);

/**
 * `library` is a file that the program loads, to check in place of the program. `literals` are the
 * strings of a source whose language ends none with a zero. Gives how many claims of
 * each kind were `confirmed`, and the lines whose claims are `false` or that it `cannotTell`.
 */
export async function checkComments({ program, machine, root, library, literals, ...options }) {
  const file = library ?? program;
  const command = [
    machine.qemu,
    ...(root ? ['-L', root, '-E', `LD_LIBRARY_PATH=${root}/lib`] : []),
    program,
    ...importsOf(file),
  ];
  const { output, reached, bases, imports } = rehearse(command);
  const base = bases.get(library ? library.split('/').at(-1) : '') ?? 0n;
  const stops = await stopsIn(file, base, reached, options);
  const texts = [...stops.values()].flat().flatMap(({ claims }) => claims.map(({ text }) => text));
  const { placesOf, sizeAt } = placesIn(file, base, texts, imports);

  const socket = scratchFile('gdb.socket', '');
  rmSync(socket);
  const running = await debuggee(command, socket, machine, env);
  const verdicts = new Map();
  const record = (line, claim, verdict) => {
    if (verdict !== null && (verdicts.get(claim)?.verdict ?? true) === true)
      verdicts.set(claim, { line: line.line, verdict });
  };
  const reading = (registers) => (name) => {
    const index = machine.index(name);
    return index < 0 ? undefined : registers(index);
  };
  let printed;
  try {
    for (const address of stops.keys()) await running.setBreak(address, true);
    const visits = new Map();
    // Calls that are on their way through a stub or the loader.
    let awaited = [];
    for (let registers = await running.run(); registers; registers = await running.run()) {
      const before = reading(registers);
      const pc = before('pc');
      for (const call of awaited.filter(
        ({ places, sp }) => places.includes(pc) && sp === before('sp'),
      )) {
        awaited = awaited.filter((other) => other !== call);
        record(call.line, call.claim, true);
        for (const place of call.places) await running.setBreak(place, false);
      }
      let stepped = await running.step();
      if (stops.get(pc)?.[0].isDelayed && stepped?.(machine.index('pc')) === pc + 4n)
        stepped = await running.step();
      if (!stepped) break;
      visits.set(pc, (visits.get(pc) ?? 0) + 1);
      if (!stops.has(pc) || visits.get(pc) > VISITS) continue;
      if (visits.get(pc) === VISITS) await running.setBreak(pc, false);
      const after = reading(stepped);
      for (const line of stops.get(pc))
        for (const claim of line.claims) {
          const verdict = await verdictOf(claim, line, {
            machine,
            running,
            before,
            after,
            placesOf,
            sizeAt,
            base,
            literals,
          });
          if (!verdict?.awaits) record(line, claim, verdict);
          else {
            awaited.push({
              line,
              claim,
              places: verdict.awaits,
              sp: after('sp'),
              went: after('pc'),
            });
            for (const place of verdict.awaits) await running.setBreak(place, true);
          }
        }
    }
    for (const { line, claim, went } of awaited)
      record(line, claim, `it goes to ${hex(went - base)}`);
  } finally {
    printed = await running.end();
  }
  if (printed !== output) throw new Error(`The two runs differ:\n${output}\n${printed}`);

  const result = { confirmed: {}, false: [], cannotTell: [] };
  const passed = new Set(
    [...verdicts].flatMap(([{ kind, text }, { verdict }]) =>
      kind === 'argument' && verdict === true ? [text] : [],
    ),
  );
  for (const [{ kind, text }, { line, verdict }] of verdicts)
    if (verdict === true || (verdict === UNENDED && passed.has(text)))
      result.confirmed[kind] = (result.confirmed[kind] ?? 0) + 1;
    else if (verdict === UNENDED && literals)
      result.confirmed['start of string'] = (result.confirmed['start of string'] ?? 0) + 1;
    else if (verdict === undefined) result.cannotTell.push(`${line} | ${kind} ${text}`);
    else result.false.push(`${line} | ${kind} ${text}: ${verdict}`);
  return result;
}
