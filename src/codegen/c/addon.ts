/** The Node-API module around a list of kernels. This part is compiled for any processor, so that it can refuse one. */
import { GAP_BYTES } from "../address-space.js";
import { MAX_PARAMETERS } from "../tree.js";
import type { InstructionSet } from "./instruction-sets.js";

export interface Addon {
  /** The kernels in the order of the table, with spaces between them; empty if the processor cannot run them. */
  readonly names: string;
  /** `memory` starts at address 0. */
  readonly call: (memory: Int32Array, kernel: number, ...parameters: number[]) => number;
  readonly useHugePages: (memory: Int32Array) => void;
  /** Only under AddressSanitizer: forbids the gap at each of the addresses, and allows the rest of the memory. */
  readonly guard?: (memory: Int32Array, gaps: Uint32Array) => void;
}

export function addonSource(names: readonly string[], { features }: InstructionSet): string {
  return `#define NAPI_VERSION 8
#include <node_api.h>
#include <sys/mman.h>
typedef uint32_t kernel(char *, const uint32_t *);
kernel ${names.join(", ")};
kernel *const kernels[] = {${names.join(", ")}};

#define ARGUMENTS(most) napi_value argv[most]; size_t argc = most; napi_get_cb_info(env, info, &argc, argv, NULL, NULL)

static void *elements(napi_env env, napi_value array, size_t *length) {
  void *data = NULL;
  napi_get_typedarray_info(env, array, NULL, length, &data, NULL, NULL);
  return data;
}

static napi_value call(napi_env env, napi_callback_info info) {
  ARGUMENTS(${MAX_PARAMETERS + 2});
  int32_t numbers[${MAX_PARAMETERS + 1}];
  for (size_t k = 1; k < argc; k++) napi_get_value_int32(env, argv[k], &numbers[k - 1]);
  napi_value result;
  napi_create_int32(env, kernels[numbers[0]](elements(env, argv[0], NULL), (uint32_t *)numbers + 1), &result);
  return result;
}

static napi_value useHugePages(napi_env env, napi_callback_info info) {
#ifdef MADV_HUGEPAGE
  ARGUMENTS(1);
  size_t length;
  void *memory = elements(env, argv[0], &length);
  madvise(memory, 4 * length, MADV_HUGEPAGE);
#endif
  return NULL;
}

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
static napi_value guard(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  size_t length, count;
  char *memory = elements(env, argv[0], &length);
  const uint32_t *gaps = elements(env, argv[1], &count);
  ASAN_UNPOISON_MEMORY_REGION(memory, 4 * length);
  for (size_t k = 0; k < count; k++) ASAN_POISON_MEMORY_REGION(memory + gaps[k], ${GAP_BYTES});
  return NULL;
}
#endif

#define METHOD(name) {#name, NULL, name, NULL, NULL, NULL, napi_default, NULL}

NAPI_MODULE_INIT() {
  napi_value names;
  int runs = ${["1", ...features.map((feature) => `__builtin_cpu_supports("${feature}")`)].join(" && ")};
  napi_create_string_latin1(env, runs ? "${names.join(" ")}" : "", NAPI_AUTO_LENGTH, &names);
  napi_property_descriptor properties[] = {
    {"names", NULL, NULL, NULL, NULL, names, napi_default, NULL}, METHOD(call), METHOD(useHugePages),
#ifdef __SANITIZE_ADDRESS__
    METHOD(guard),
#endif
  };
  napi_define_properties(env, exports, sizeof properties / sizeof *properties, properties);
  return exports;
}
`;
}
