/* Values: what a plugin is given when an instance is made, and how it describes its outputs.
 *
 * Numbers are row-major doubles with no promise of alignment. An array that depends on parameters
 * has no numbers at set-up. It has a slot instead, and each call takes a list `varying` in which
 * varying[slot] points at the current numbers. Cotangents and tangents come in lists with the same
 * slots. Slots are numbered through the whole tree of inputs, so a prior that holds others hands
 * these lists on unchanged. */
#ifndef GEOPLUMB_ABI_VALUES_H
#define GEOPLUMB_ABI_VALUES_H

#include <geoplumb/abi/plugin.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct gp_axis {
  uint64_t size;
  const char* name; /* "" if it has none */
  int64_t length;
  const char* const* labels; /* `length` of them, or NULL */
  const double* coordinates; /* `length` of them, or NULL */
  const char* unit;          /* of the coordinates; "" if unknown */
} gp_axis;

enum {
  GP_ARRAY = 0,  /* axes, and numbers or a slot; rank 0 is one number */
  GP_LABELS = 1, /* one axis; numbers index `texts`, which are in order of first appearance */
  GP_TEXT =
      2, /* texts[0]; a formula's parts are what it refers to, named as written without the @ */
  GP_FLAG = 3,  /* numbers[0] is 0 or 1 */
  GP_TABLE = 4, /* one axis, the rows; parts are the columns that the manifest lists */
  GP_GRID =
      5, /* axes with coordinates; texts[0] is its name, and the part "spacing" has their steps */
  GP_SPARSE = 6, /* two axes; numbers, row_starts and columns in compressed row form */
  GP_LIST = 7,   /* parts without names */
  GP_RECORD = 8, /* parts with names */
  GP_PLUGIN = 9  /* `plugin`, with its inputs as parts: a prior's marginal, a sampler's child */
};

/* Fields that a kind does not use are 0 or NULL. */
typedef struct gp_value {
  uint64_t size;
  int64_t kind;
  const char* name;
  int64_t rank;
  const gp_axis* const* axes;
  const double* numbers;
  int64_t slot; /* -1 for a constant */
  int64_t text_count;
  const char* const* texts;
  int64_t part_count;
  const struct gp_value* const* parts;
  const int64_t* row_starts;
  const int64_t* columns;
  const gp_plugin* plugin;
} gp_value;

/* What `create` receives. The struct itself lasts for the call; the values that it points at last
 * as long as the instance, so a plugin need not copy them. */
typedef struct gp_setup {
  uint64_t size;
  /* A GP_PLUGIN value: the plugin itself, and its inputs, checked against its manifest and with
   * the defaults filled in. An optional input that the user left out is absent. */
  const gp_value* inputs;
  /* A GP_RECORD of settings from the host that no pipeline can set, such as a server's address. */
  const gp_value* options;
  /* Tells the user of something doubtful. `about` is an input or NULL. Only during `create`. */
  void (*warn)(void* context, const gp_value* about, const char* text);
  void* context;
} gp_setup;

#ifdef __cplusplus
}
#endif
#endif
