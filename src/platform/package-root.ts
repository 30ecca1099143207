/** The package's top folder. This file lies two levels below it in src/, and one when it is bundled in dist/. */
export const PACKAGE_ROOT = new URL(import.meta.url.endsWith(".ts") ? "../../" : "../", import.meta.url);
