/**
 * Copies of one command that answer questions, one at a time each. A process first gets the greeting on its standard
 * input, and says with any message that it is ready. After that it gives one reply to each question.
 */
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { messageOf, ResourceError } from "../../errors.js";
import { PACKAGE_ROOT } from "../package-root.js";
import { lineOf, onMessages } from "./messages.js";

/** The command that runs this installation of roothaan. */
export const ownCommand = (): string[] => [process.execPath, fileURLToPath(new URL("bin/roothaan.js", PACKAGE_ROOT))];

/** A question is given up when this many processes have died of it, and a place when so many have died in a row there. */
const MOST_DEATHS = 3;
/** So many of the last characters of a process's standard error are kept, to explain its death. */
const KEPT_ERROR_LENGTH = 400;

export interface PoolSettings {
  readonly command: readonly string[];
  readonly count: number;
  readonly greeting: unknown;
  readonly signal?: AbortSignal;
  /** Hears why a process has died. Its question is asked again. */
  readonly onDeath: (cause: string) => void;
}

interface Question<Reply> {
  readonly line: string;
  readonly resolve: (reply: Reply) => void;
  readonly reject: (error: unknown) => void;
  deaths: number;
}

interface Member<Reply> {
  readonly child: ChildProcessWithoutNullStreams;
  /** How many processes have died in its place since the last reply there. */
  deaths: number;
  isReady: boolean;
  question?: Question<Reply>;
}

export class ProcessPool<Reply> {
  private readonly members = new Set<Member<Reply>>();
  private readonly waiting: Question<Reply>[] = [];
  private readonly greeting: string;
  private failure: Error | undefined;

  constructor(private readonly settings: PoolSettings) {
    this.greeting = lineOf(settings.greeting);
    process.on("exit", this.close);
    settings.signal?.addEventListener("abort", this.abort);
    for (let k = 0; k < settings.count; k++) this.start(0);
  }

  ask(question: unknown): Promise<Reply> {
    if (this.failure !== undefined) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      this.waiting.push({ line: lineOf(question), resolve, reject, deaths: 0 });
      this.handOut();
    });
  }

  /** Ends the processes. On this signal `srun` cancels its step. */
  readonly close = (): void => {
    process.off("exit", this.close);
    this.settings.signal?.removeEventListener("abort", this.abort);
    for (const { child } of this.members) child.kill("SIGTERM");
    this.members.clear();
  };

  private readonly abort = (): void => this.fail(this.settings.signal?.reason as Error);

  private start(deaths: number): void {
    const [program, ...args] = this.settings.command;
    // In a group of its own, the process does not get the terminal's interrupt, which would look like its death.
    const child = spawn(program, args, { detached: true, windowsHide: true });
    const member: Member<Reply> = { child, deaths, isReady: false };
    this.members.add(member);
    let errors = "";
    child.stderr.on("data", (text) => {
      errors = (errors + String(text)).slice(-KEPT_ERROR_LENGTH);
    });
    child.on("error", (error) => this.bury(member, messageOf(error)));
    child.on("close", (code, signal) =>
      this.bury(member, errors.trim() || `it ended with ${signal ?? `code ${code}`}`),
    );
    // A write to a dead process fails, and its death is reported above.
    child.stdin.on("error", () => {});
    onMessages(child.stdout, (reply) => this.receive(member, reply as Reply));
    child.stdin.write(this.greeting);
  }

  private receive(member: Member<Reply>, reply: Reply): void {
    if (member.question !== undefined) member.deaths = 0;
    member.question?.resolve(reply);
    member.question = undefined;
    member.isReady = true;
    this.handOut();
  }

  /** Only a process that has said that it is ready gets a question, since another may wait long for its place. */
  private handOut(): void {
    for (const member of this.members) {
      if (!member.isReady || member.question !== undefined) continue;
      member.question = this.waiting.shift();
      if (member.question !== undefined) member.child.stdin.write(member.question.line);
    }
  }

  private bury(member: Member<Reply>, cause: string): void {
    if (!this.members.delete(member)) return;
    const { question } = member;
    if (question !== undefined) {
      question.deaths++;
      this.waiting.unshift(question);
    }
    if (member.deaths + 1 < MOST_DEATHS) this.start(member.deaths + 1);
    if (this.members.size === 0 || question?.deaths === MOST_DEATHS) {
      this.fail(new ResourceError(`the worker processes keep dying: ${cause}`));
      return;
    }
    this.settings.onDeath(cause);
    this.handOut();
  }

  private fail(error: Error): void {
    this.failure = error;
    const asked = [...this.members].flatMap(({ question }) => question ?? []);
    this.close();
    for (const { reject } of [...asked, ...this.waiting.splice(0)]) reject(error);
  }
}
