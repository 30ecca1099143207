/** From bytes to text, for every kind of input file. */
import { isUtf8 } from "node:buffer";
import { InputError } from "../errors.js";

/** Reads UTF-8, UTF-16 of either byte order with or without its mark, and failing those Latin-1. */
export function decodeText(data: Uint8Array, file?: string): string {
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.length);
  const [first, second] = bytes;
  const littleEndian = (first === 0xff && second === 0xfe) || (first > 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second > 0);
  let text: string;
  if (littleEndian || bigEndian) {
    if (bytes.length % 2 === 1) throw new InputError("the UTF-16 text ends in the middle of a character", { file });
    text = (bigEndian ? Buffer.from(bytes).swap16() : bytes).toString("utf16le");
  } else if (isUtf8(bytes)) {
    text = bytes.toString("utf8");
  } else {
    text = bytes.toString("latin1").replace(/^\xef\xbb\xbf/, "");
  }
  if (text.includes("\0")) throw new InputError("this is not a text file in UTF-8, UTF-16 or Latin-1", { file });
  return text;
}
