import { createHash, randomBytes, randomInt } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, readdir, realpath, rm, symlink } from "node:fs/promises";
import { connect, createServer, type Server } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

// The lock is a listening socket in the folder. The kernel closes it however its process dies, so
// unlike a pid file it cannot be fooled by a reused pid or by another container's numbering.

type Unlock = () => Promise<void>;

const LOCK_NAME = /^lock-[0-9a-f]{12}$/;
const MAX_SOCKET_FOLDER_BYTES = 80;
const ATTEMPTS = 5;

/** Takes the folder for this process, or gives undefined when another has it. */
export async function lockFolder(folder: string): Promise<Unlock | undefined> {
  if (process.platform === "win32") return lockByName(folder);
  try {
    // Two that start together see each other and both step back, so try again at different times.
    for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
      const unlock = await lockBySocketFile(folder);
      if (unlock) return unlock;
      await sleep(randomInt(10, 100));
    }
    return undefined;
  } catch (error) {
    // Some mounts, such as a Windows drive under WSL, cannot hold a socket.
    const { code, syscall } = error as NodeJS.ErrnoException;
    const unsupported = syscall === "listen" && ["ENOTSUP", "EPERM", "EINVAL"].includes(code ?? "");
    if (unsupported && process.platform === "linux") return lockByName(folder);
    throw error;
  }
}

export async function isFolderLocked(folder: string): Promise<boolean> {
  for (const name of await lockNames(folder)) {
    if (await withShortPath(folder, (path) => isListening(join(path, name)))) return true;
  }
  return ["win32", "linux"].includes(process.platform) && isListening(await kernelName(folder));
}

/** Announces itself first and looks for others second, so that of two at least one sees the other. */
async function lockBySocketFile(folder: string): Promise<Unlock | undefined> {
  const own = `lock-${randomBytes(6).toString("hex")}`;
  const server = await withShortPath(folder, (path) => listen(join(path, own)));
  const unlock = async () => {
    await close(server);
    await rm(join(folder, own), { force: true });
  };
  const names = await lockNames(folder);
  let alone = names.includes(own);
  for (const other of names.filter((name) => name !== own)) {
    if (await withShortPath(folder, (path) => isListening(join(path, other)))) alone = false;
    else await rm(join(folder, other), { force: true });
  }
  if (alone) return unlock;
  await unlock();
  return undefined;
}

async function lockByName(folder: string): Promise<Unlock | undefined> {
  try {
    const server = await listen(await kernelName(folder));
    return () => close(server);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EADDRINUSE") return undefined;
    throw error;
  }
}

/** A named pipe on Windows, an abstract socket on Linux: one owner, and no file left behind. */
async function kernelName(folder: string): Promise<string> {
  const path = await realpath(folder);
  const name = `keyturn-${createHash("sha256").update(path).digest("hex")}`;
  return process.platform === "win32" ? `\\\\?\\pipe\\${name}` : `\0${name}`;
}

async function lockNames(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter((name) => LOCK_NAME.test(name));
}

/** A socket's path is cut off at about 100 bytes, so a deep folder is reached through a link. */
async function withShortPath<T>(folder: string, use: (path: string) => Promise<T>): Promise<T> {
  if (Buffer.byteLength(folder) <= MAX_SOCKET_FOLDER_BYTES) return use(folder);
  const temporary = await mkdtemp("/tmp/keyturn-");
  try {
    await symlink(folder, join(temporary, "data"));
    return await use(join(temporary, "data"));
  } finally {
    await rm(temporary, { recursive: true });
  }
}

async function listen(path: string): Promise<Server> {
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(path), "listening");
  return server;
}

function close(server: Server): Promise<void> {
  return new Promise((resolve) => server.close(() => resolve()));
}

async function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return true;
  } catch (error) {
    // Any other failure leaves it open whether the owner lives, and two writers would ruin the data.
    return !["ECONNREFUSED", "ENOENT", "ENOTSOCK"].includes((error as NodeJS.ErrnoException).code ?? "");
  } finally {
    socket.destroy();
  }
}
