/** The package's top folder. This file lies one level below it both in src/ and, bundled, in dist/. */
export const PACKAGE_ROOT = new URL("../", import.meta.url);
