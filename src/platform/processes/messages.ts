/** Messages between processes, each as one line of text, which `srun` passes on unharmed. */
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { deserialize, serialize } from "node:v8";

/** A line without this start is no message. A site's prologue scripts may print such lines. */
const MARK = "roothaan:";

/** Any data that could be sent to a thread can be sent so. */
export const lineOf = (message: unknown): string => `${MARK}${serialize(message).toString("base64")}\n`;

/** Calls `receive` with each message of a stream. A last line that was cut off is passed over. */
export function onMessages(input: Readable, receive: (message: unknown) => void): void {
  createInterface({ input }).on("line", (line) => {
    if (!line.startsWith(MARK)) return;
    let message: unknown;
    try {
      message = deserialize(Buffer.from(line.slice(MARK.length), "base64"));
    } catch {
      // Its sender has died, which the receiver learns when the stream closes.
      return;
    }
    receive(message);
  });
}
