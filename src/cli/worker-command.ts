/** The command of a worker process, which talks with its job over standard input and output. */
import { type PointReply, pointWorker } from "../job/spread/point-worker.js";
import { lineOf, onMessages } from "../platform/processes/messages.js";
import type { Terminal } from "./terminal.js";

/** Ends when the input does, even in the middle of a point, since nobody is then left to hear the answer. */
export function computePoints(terminal: Terminal): Promise<void> {
  let answer: ((request: unknown) => Promise<PointReply>) | undefined;
  onMessages(process.stdin, (message) => {
    if (answer === undefined) {
      answer = pointWorker(message);
      terminal.out(lineOf("ready"));
    } else {
      void answer(message).then((reply) => terminal.out(lineOf(reply)));
    }
  });
  return new Promise((resolve) => process.stdin.on("end", resolve));
}
