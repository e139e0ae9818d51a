/* A plugin: one exported symbol, from which the host asks for function tables by id.
 *
 * Rules for every header in this folder:
 * - A released table never changes. A new ability is a new table with a new id.
 * - A struct starts with its size in bytes and grows only at its end. Read a field only if the
 *   size covers it. For that reason lists of structs are arrays of pointers.
 * - No exception, longjmp or allocation crosses. The caller owns outputs and message buffers.
 * - An instance gets one call at a time, from any thread. Different instances are called at the
 *   same time, so they share nothing that changes.
 * - A plugin starts no threads, opens no files and prints nothing.
 * - Text is UTF-8 and ends in a zero byte. */
#ifndef GEOPLUMB_ABI_PLUGIN_H
#define GEOPLUMB_ABI_PLUGIN_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GP_ABI_VERSION 1
#define GP_PLUGIN_SYMBOL "geoplumb_plugin"

/* How a call ended. Any other number counts as GP_FAILED. */
typedef int32_t gp_status;
enum {
  GP_OK = 0,
  /* These inputs are impossible. From `create`, the pipeline is refused as bad input. From any
   * other call, the density at this point is zero and the run goes on. */
  GP_REJECT = 1,
  /* The plugin cannot go on. The run stops and shows the plugin's name and message. */
  GP_FAILED = 2
};

struct gp_value;

/* Why a call did not end in GP_OK. The caller presets `text` to "", `about` to NULL and `element`
 * to -1. The callee fills in what it knows. */
typedef struct gp_message {
  uint64_t size;
  char* text;        /* the caller's buffer */
  uint64_t capacity; /* its length in bytes, with the zero byte */
  /* The input at fault, as it was passed to `create`, and the flat index of its element or row.
   * The host turns them into a file and a line. */
  const struct gp_value* about;
  int64_t element;
} gp_message;

/* Lives as long as the process. A host may also build one around its own functions. */
typedef struct gp_plugin {
  uint64_t size;
  uint64_t abi_version; /* GP_ABI_VERSION. These first two fields are the same in every version. */
  const char* name;     /* as in plugin.json */
  const char* instruction_set; /* the SIMD instructions chosen for this processor, or NULL */
  void* context;               /* the plugin's own */
  /* The table with this id, such as "forward/1", or NULL. Any thread, at any time. */
  const void* (*find_table)(const struct gp_plugin* plugin, const char* id);
} gp_plugin;

/* The one symbol that a plugin exports. It may be called more than once, from any thread. */
__attribute__((visibility("default"))) const gp_plugin* geoplumb_plugin(void);

#ifdef __cplusplus
}
#endif
#endif
