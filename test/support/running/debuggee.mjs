// A program under QEMU, driven through gdb's remote protocol.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

async function connected(path, child) {
  while (child.exitCode === null) {
    const socket = connect(path);
    try {
      await once(socket, 'connect');
      return socket;
    } catch {
      await sleep(10);
    }
  }
  throw new Error(`QEMU ended with ${child.exitCode} before it took a debugger`);
}

/** `path` is where QEMU is to make its socket. */
export async function debuggee([qemu, ...args], path, { wordSize, isBig }, env) {
  const child = spawn(qemu, ['-g', path, ...args], { env, stdio: ['ignore', 'pipe', 'ignore'] });
  let output = '';
  child.stdout.on('data', (data) => {
    output += data;
  });
  const closed = once(child, 'close');
  const socket = await connected(path, child);
  let [received, answer] = ['', () => {}];
  socket.on('data', (data) => {
    received += data.toString('latin1');
    const packet = /\$([^#]*)#..$/s.exec(received);
    if (!packet) return;
    received = '';
    answer(packet[1]);
  });
  socket.on('error', () => answer('X'));
  socket.on('close', () => answer('X'));
  const ask = (text) =>
    new Promise((resolve) => {
      answer = resolve;
      const sum = Buffer.from(text).reduce((total, byte) => (total + byte) & 255, 0);
      socket.write(`+$${text}#${sum.toString(16).padStart(2, '0')}`);
    });
  const numberOf = (bytes) =>
    BigInt(`0x0${(isBig ? bytes : Buffer.from(bytes).reverse()).toString('hex')}`);
  const bytesAt = async (address, size) => {
    const reply = await ask(`m${address.toString(16)},${size.toString(16)}`);
    return Buffer.from(reply.length === 2 * size ? reply : '', 'hex');
  };
  // With this asked, QEMU leaves ARM's obsolete registers out.
  await ask('qXfer:features:read:target.xml:0,1');
  const resume = async (command) => {
    if (!(await ask(command)).startsWith('T05')) return null;
    const bytes = Buffer.from(await ask('g'), 'hex');
    return (index) => numberOf(bytes.subarray(index * wordSize, (index + 1) * wordSize));
  };
  return {
    /** Both give the registers by gdb's numbers, or null once the program has ended. */
    run: () => resume('c'),
    step: () => resume('s'),
    setBreak: (address, isOn) => ask(`${isOn ? 'Z' : 'z'}0,${address.toString(16)},4`),
    bytesAt,
    numberAt: async (address, size) => numberOf(await bytesAt(address, size)),
    /** Gives what the program has printed. */
    async end() {
      socket.destroy();
      child.kill('SIGKILL');
      await closed;
      return output;
    },
  };
}
