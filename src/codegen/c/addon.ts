/** The Node-API module around a list of kernels. This part is compiled for any processor, so that it can refuse one. */
import { GAP_BYTES } from "../address-space.js";
import { ARRAY_PARAMETERS, ARRAY_ROUTINES } from "./array-routines.js";
import type { InstructionSet } from "./instruction-sets.js";

/** A call passes its numbers in an array, which takes a quarter of the time of arguments. The result replaces the kernel's index. */
export const Frame = { memoryPointer: 0, kernel: 2, parameters: 3 } as const;

/** An array of this size is worth huge pages of its own. Beyond the reserved heap, malloc maps and unmaps each by itself. */
export const LARGE_ARRAY_BYTES = 4 * 2 ** 20;
/** This is glibc's default for the most blocks that are mapped by themselves. */
const GLIBC_MAPPED_BLOCKS = 65536;

export interface Addon {
  /** The kernels in the order of the table, with spaces between them; empty if the processor cannot run them. */
  readonly names: string;
  /** Returns a function that makes the call in `frame`. `memory` starts at address 0, and both must outlive the function. */
  readonly linkTo: (memory: Int32Array, frame: Int32Array) => () => void;
  /** Asks Linux for huge pages under an array, which are several times cheaper to touch for the first time. */
  readonly useHugePages: (array: Int32Array | Float64Array) => void;
  /** With glibc, makes malloc serve its next bytes from huge pages, and keep them when they are freed. */
  readonly reserveHeap: (bytes: number) => void;
  /** Runs the routine with an index in `ARRAY_ROUTINES`. The numbers after it are the routine's own parameters. */
  readonly runOnArrays: (a: Float64Array, b: Float64Array, routine: number, ...numbers: number[]) => number;
  /** Only under AddressSanitizer: forbids the gap at each of the addresses, and allows the rest of the memory. */
  readonly guard?: (memory: Int32Array, gaps: Uint32Array) => void;
}

export function addonSource(names: readonly string[], { features }: InstructionSet): string {
  const routines = ARRAY_ROUTINES.map((name) => `${name}Array`).join(", ");
  return `#define NAPI_VERSION 8
#include <node_api.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif
typedef uint32_t kernel(char *, const uint32_t *);
kernel ${names.join(", ")};
kernel *const kernels[] = {${names.join(", ")}};
typedef double routine(${ARRAY_PARAMETERS});
routine ${routines};
static routine *const routines[] = {${routines}};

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

static napi_value runOnArrays(napi_env env, napi_callback_info info) {
  ARGUMENTS(8);
  double numbers[6];
  for (int k = 0; k < 6; k++) napi_get_value_double(env, argv[2 + k], numbers + k);
  double value = routines[(int)numbers[0]](elements(env, argv[0], NULL), elements(env, argv[1], NULL), numbers[1],
                                           numbers[2], numbers[3], numbers[4], numbers[5]);
  napi_value result;
  napi_create_double(env, value, &result);
  return result;
}

static void adviseHugePages(char *start, char *end) {
#ifdef MADV_HUGEPAGE
  start -= (uintptr_t)start % sysconf(_SC_PAGESIZE);
  madvise(start, end - start, MADV_HUGEPAGE);
#endif
}

static napi_value useHugePages(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  napi_typedarray_type type;
  size_t length;
  char *start;
  napi_get_typedarray_info(env, argv[0], &type, &length, (void **)&start, NULL, NULL);
  adviseHugePages(start, start + length * (type == napi_float64_array ? 8 : 4));
  return NULL;
}

static napi_value reserveHeap(napi_env env, napi_callback_info info) {
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
  ARGUMENTS(1);
  int32_t bytes;
  napi_get_value_int32(env, argv[0], &bytes);
  char *start = sbrk(0);
  /* One large block that may not be mapped by itself grows the heap, which then stays that large. */
  mallopt(M_TRIM_THRESHOLD, 2 * bytes);
  mallopt(M_MMAP_MAX, 0);
  void *volatile block = malloc(bytes);
  free(block);
  adviseHugePages(start, sbrk(0));
  mallopt(M_MMAP_MAX, ${GLIBC_MAPPED_BLOCKS});
  mallopt(M_MMAP_THRESHOLD, ${LARGE_ARRAY_BYTES});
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
    METHOD(reserveHeap), METHOD(runOnArrays),
#ifdef __SANITIZE_ADDRESS__
    METHOD(guard),
#endif
  };
  napi_define_properties(env, exports, sizeof properties / sizeof *properties, properties);
  return exports;
}
`;
}
