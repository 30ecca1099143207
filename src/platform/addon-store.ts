/** Where compiled addons are kept, and which of them are safe to load. */
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { systemReason } from "./files.js";
import { PACKAGE_ROOT } from "./package-root.js";

export function loadAddon(file: string): unknown {
  const module = { exports: {} };
  process.dlopen(module, file);
  return module.exports;
}

const packageFolder = (): string => resolve(fileURLToPath(PACKAGE_ROOT));

/**
 * Lists the folders that addons are built in, in the order in which they are tried: the installation's, which serves all
 * its users, and then the user's.
 */
export function addonFolders(): string[] {
  const { ROOTHAAN_CACHE: chosen, XDG_CACHE_HOME: cache } = process.env;
  if (chosen) return [resolve(chosen)];
  try {
    return [
      join(packageFolder(), "native"),
      join(cache && isAbsolute(cache) ? cache : join(homedir(), ".cache"), "roothaan"),
    ];
  } catch {
    // A container's user may have no home.
    return [join(packageFolder(), "native")];
  }
}

/**
 * The folder in which the package carries the addon that its build compiled. Carrying it spares an install script, which
 * npm 12 would not run.
 */
export const packedAddonFolder = (): string => join(packageFolder(), "dist", "native");

/** Lists the folders that addons are loaded from. ROOTHAAN_CACHE replaces them all. */
export function searchedFolders(): string[] {
  return process.env.ROOTHAAN_CACHE ? addonFolders() : [packedAddonFolder(), ...addonFolders()];
}

const GROUP_WRITES = 0o020;
const OTHERS_WRITE = 0o002;
const STICKY = 0o1000;

/**
 * The nearest file or folder on a path that another user could change, if any. Whoever can write the installation can
 * change the program anyway, so its owner is trusted, and nothing above it is judged. Depth 0 is the addon, and 1 its folder.
 */
export function exposedPart(path: string, firstDepth = 0): string | undefined {
  const root = realpathSync(packageFolder());
  const trusted = [0, process.getuid?.(), statSync(root).uid];
  let part = realpathSync(path);
  for (let depth = firstDepth; part !== root; depth++) {
    const { uid, gid, mode } = statSync(part);
    const isAboveFolder = depth > 1;
    // A group that has its user's number is that user's private group.
    const trustsGroup = isAboveFolder && gid === uid;
    const isShared = (mode & OTHERS_WRITE) !== 0 || ((mode & GROUP_WRITES) !== 0 && !trustsGroup);
    // In a sticky folder such as /tmp, others can add entries but not replace them.
    const isProtected = isAboveFolder && (mode & STICKY) !== 0;
    if (!trusted.includes(uid) || (isShared && !isProtected)) return part;
    if (part === dirname(part)) break;
    part = dirname(part);
  }
  return undefined;
}

/**
 * FNV-1a over whole words. It guards against damage, which can crash the loader, and takes a tenth of the time of
 * node:crypto.
 */
export function checksumOf(bytes: Uint8Array): string {
  const words = new Int32Array(bytes.buffer.slice(bytes.byteOffset, bytes.byteOffset + (bytes.length & ~3)));
  let sum = 0x811c9dc5 ^ bytes.length;
  for (let k = 0; k < words.length; k++) sum = Math.imul(sum ^ words[k], 0x01000193);
  return (sum >>> 0).toString(16).padStart(8, "0");
}

/** The files in a folder that are named `stem.checksum.node`, each with what is wrong with it, if anything. */
export function addonsIn(folder: string, stem: string): { file: string; fault?: string }[] {
  const names = existsSync(folder)
    ? attempt(
        () => readdirSync(folder),
        () => [],
      )
    : [];
  return names
    .filter((name) => name.startsWith(`${stem}.`) && name.endsWith(".node"))
    .map((name) => {
      const file = join(folder, name);
      const fault = attempt(() => {
        // npm checks the packed addon and sets its permissions as it does the program's, so it is as safe as that is.
        if (folder === packedAddonFolder()) return undefined;
        const exposed = exposedPart(file);
        if (exposed !== undefined) return `other users can write ${exposed}`;
        return name === `${stem}.${checksumOf(readFileSync(file))}.node` ? undefined : "it is damaged";
      }, systemReason);
      return { file, fault };
    });
}

function attempt<Value>(work: () => Value, instead: (error: unknown) => Value): Value {
  try {
    return work();
  } catch (error) {
    return instead(error);
  }
}
