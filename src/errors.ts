/** Where in a user's text a problem lies. */
export interface SourceLocation {
  readonly file?: string;
  readonly line?: number;
}

/** The job cannot be run as written. The message names the cause and, where known, the file and line. */
export class InputError extends Error {
  override readonly name = "InputError";

  constructor(
    readonly reason: string,
    readonly location: SourceLocation = {},
  ) {
    super(describeLocation(location) + reason);
  }
}

/** The job is sound, but the machine could not carry it out: memory, a write, a worker thread. */
export class ResourceError extends Error {
  override readonly name = "ResourceError";
}

function describeLocation({ file, line }: SourceLocation): string {
  if (file === undefined) return line === undefined ? "" : `line ${line}: `;
  return line === undefined ? `${file}: ` : `${file}:${line}: `;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
