/** Turns the numbers of a basis set into parameters. */
import type { ParameterSettings } from "./entries.js";
import type { Quantity } from "./quantity.js";
import type { Contraction } from "./shell.js";
import type { Amount, ShellTemplate } from "./template.js";

export const VARY_ITEMS = ["exponents", "coefficients", "centers"] as const;
export type VaryItem = (typeof VARY_ITEMS)[number];

export class VariedSets {
  readonly parameters = new Map<string, ParameterSettings>();

  constructor(
    private readonly vary: readonly VaryItem[],
    private readonly bohrPerUnit: number,
  ) {}

  /**
   * Atoms with the same `owner` share exponents and coefficients, and shells that shared an exponent still do.
   * Each atom has one offset, under the name `site`, for all its shells.
   */
  shellsOf(
    contractions: readonly Contraction[],
    atom: number,
    owner: string,
    site: string,
  ): Omit<ShellTemplate, "kind">[] {
    const distinct = [...new Set(contractions.flatMap(({ exponents }) => exponents))];
    const along = (axis: string): Amount => [
      [this.bohrPerUnit, this.quantity("centers", `${site}_d${axis}`, { value: 0 })],
    ];
    const offset =
      this.vary.includes("centers") && contractions.length > 0
        ? ([along("x"), along("y"), along("z")] as const)
        : undefined;
    return contractions.map(({ l, exponents, coefficients, normalize = true }, shell) => ({
      l,
      atom,
      offset,
      normalize,
      exponents: exponents.map((value) =>
        this.quantity("exponents", `${owner}_exponent${distinct.indexOf(value) + 1}`, { value, min: 0 }),
      ),
      // The one coefficient of a single primitive only scales the function.
      coefficients: coefficients.map((value, k) =>
        coefficients.length === 1
          ? value
          : this.quantity("coefficients", `${owner}_shell${shell + 1}_coefficient${k + 1}`, { value }),
      ),
    }));
  }

  private quantity(item: VaryItem, name: string, settings: ParameterSettings): Quantity {
    if (!this.vary.includes(item)) return settings.value;
    this.parameters.set(name, settings);
    return name;
  }
}
