/** Regions are this far apart, so that AddressSanitizer can catch a kernel that runs off the end of one. */
export const GAP_BYTES = 64;

/** Hands out addresses in an arena, one region after another, each on a cache line of its own. */
export class AddressSpace {
  end = 0;
  /** Where each region ends. */
  readonly gaps: number[] = [];

  /** A space that goes on from this one's end, and leaves it as it is. */
  branch(): AddressSpace {
    const branch = new AddressSpace();
    branch.end = this.end;
    branch.gaps.push(...this.gaps);
    return branch;
  }

  take(bytes: number): number {
    const address = Math.ceil(this.end / 64) * 64;
    this.gaps.push(address + bytes);
    this.end = address + bytes + GAP_BYTES;
    return address;
  }
}
