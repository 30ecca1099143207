/** The Node-API module around a list of kernels. This part is compiled for any processor, so that it can refuse one. */
import { GAP_BYTES } from "../address-space.js";
import type { InstructionSet } from "./instruction-sets.js";

/** A call passes its numbers in an array, which takes a quarter of the time of arguments. The result replaces the kernel's index. */
export const Frame = { memoryPointer: 0, kernel: 2, parameters: 3 } as const;

export interface Addon {
  /** The kernels in the order of the table, with spaces between them; empty if the processor cannot run them. */
  readonly names: string;
  /** Returns a function that makes the call in `frame`. `memory` starts at address 0, and both must outlive the function. */
  readonly linkTo: (memory: Int32Array, frame: Int32Array) => () => void;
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
    uint32_t *frame;
  napi_get_cb_info(env, info, NULL, NULL, NULL, (void **)&frame);
  frame[${Frame.kernel}] = kernels[frame[${Frame.kernel}]](*(char **)frame, frame + ${Frame.parameters});
  return NULL;
}

static napi_value linkTo(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  void **frame = elements(env, argv[1], NULL);
  *frame = elements(env, argv[0], NULL);
  napi_value function;
  napi_create_function(env, NULL, 0, call, frame, &function);
  return function;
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
    {"names", NULL, NULL, NULL, NULL, names, napi_default, NULL}, METHOD(linkTo), METHOD(useHugePages),
#ifdef __SANITIZE_ADDRESS__
    METHOD(guard),
#endif
  };
  napi_define_properties(env, exports, sizeof properties / sizeof *properties, properties);
  return exports;
}
`;
}
