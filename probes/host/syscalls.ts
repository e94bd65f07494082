import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';
import koffi from 'koffi';

type Argument = number | Buffer;

const PROTOTYPES = {
  setns: 'int setns(int, int)',
  socket: 'int socket(int, int, int)',
  bind: 'int bind(int, const void *, unsigned int)',
  connect: 'int connect(int, const void *, unsigned int)',
  setsockopt: 'int setsockopt(int, int, int, const void *, unsigned int)',
  getsockopt: 'int getsockopt(int, int, int, void *, void *)',
  ioctl: 'int ioctl(int, unsigned long, unsigned long)',
  if_nametoindex: 'unsigned int if_nametoindex(const void *)',
  syscall: 'long syscall(long, long, long, long)',
};

export const SOCK_NONBLOCK_CLOEXEC = 0o4000 | 0o2000000;

const SYS_PIDFD_OPEN = 434;
const [SOL_SOCKET, SO_ATTACH_FILTER, BPF_INSTRUCTION_BYTES] = [1, 26, 8];
const [SIOCETHTOOL, IFNAMSIZ, IFREQ_PADDING_BYTES] = [0x8946, 16, 16];

let sockFprog: ReturnType<typeof koffi.struct> | undefined;
let attach: ((...args: unknown[]) => unknown) | undefined;
let ethtoolCall: ((...args: unknown[]) => unknown) | undefined;
const bound = new Map<string, (...args: Argument[]) => unknown>();

export class SystemCallError extends Error {
  readonly code: string;

  constructor(call: string, errno: number) {
    // `getSystemErrorName` does not know EINPROGRESS.
    const code = errno === constants.errno.EINPROGRESS ? 'EINPROGRESS' : getSystemErrorName(-errno);
    super(`${call} failed with ${code}`);
    this.code = code;
  }
}

/** Calls the C library on this thread, for system calls that Node does not expose. */
export function libc(name: keyof typeof PROTOTYPES, ...args: Argument[]): number {
  const call = bound.get(name) ?? koffi.load(null).func(PROTOTYPES[name]);
  bound.set(name, call);
  const result = Number(call(...args));
  if (result < 0) throw new SystemCallError(name, koffi.errno());
  return result;
}

/** Attaches a program in classic BPF, in place of any earlier one. */
export function attachSocketFilter(descriptor: number, program: Buffer): void {
  const fprog = { length: program.length / BPF_INSTRUCTION_BYTES, filter: program };
  const type = (sockFprog ??= koffi.struct({ length: 'unsigned short', filter: 'const void *' }));
  attach ??= koffi
    .load(null)
    .func('setsockopt', 'int', ['int', 'int', 'int', koffi.pointer(type), 'unsigned int']);
  if (Number(attach(descriptor, SOL_SOCKET, SO_ATTACH_FILTER, fprog, koffi.sizeof(type))) < 0)
    throw new SystemCallError('setsockopt', koffi.errno());
}

/** Runs the ethtool command in `data` on a link of the socket's namespace. The kernel writes its answer there too. */
export function ethtool(descriptor: number, link: Buffer, data: Buffer): void {
  const bytes = (count: number): ReturnType<typeof koffi.array> => koffi.array('uint8_t', count);
  ethtoolCall ??= koffi
    .load(null)
    .func('ioctl', 'int', [
      'int',
      'unsigned long',
      koffi.pointer(
        koffi.struct({ name: bytes(IFNAMSIZ), data: 'void *', padding: bytes(IFREQ_PADDING_BYTES) }),
      ),
    ]);
  const request = {
    name: [...Buffer.concat([link], IFNAMSIZ)],
    data,
    padding: [...Buffer.alloc(IFREQ_PADDING_BYTES)],
  };
  if (Number(ethtoolCall(descriptor, SIOCETHTOOL, request)) < 0)
    throw new SystemCallError('ioctl', koffi.errno());
}

/** The descriptor becomes readable when the process ends. */
export function openPidfd(pid: number): number {
  return libc('syscall', SYS_PIDFD_OPEN, pid, 0, 0);
}

/** Returns the function that ends the watch, which must be called before the descriptor is closed. */
export function whenReadable(descriptor: number, listener: () => void): () => void {
  const handle = koffi.node.poll(descriptor, { readable: true }, listener);
  return () => handle.close();
}
