/* A forward model: a pure function from inputs to arrays, computed in independent blocks.
 *
 * The host makes one instance for each thread, all from the same inputs, and gives any block to
 * any of them. The same inputs must give the same bits. */
#ifndef GEOPLUMB_ABI_FORWARD_H
#define GEOPLUMB_ABI_FORWARD_H

#include <geoplumb/abi/values.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GP_FORWARD_TABLE "forward/1"

/* The part of one output that a block fills. The output counts as rows of `row_size` numbers.
 * The caller sets `size`. Every row belongs to exactly one block. */
typedef struct gp_rows {
  uint64_t size;
  int64_t row_size;
  int64_t count;
  const int64_t* rows; /* in any order; the instance owns them, until its next call */
} gp_rows;

typedef struct gp_forward_table {
  uint64_t size;
  gp_status (*create)(const gp_setup* setup, void** instance, gp_message* message);
  void (*destroy)(void* instance);
  /* A GP_RECORD of GP_ARRAYs with names and axes but no numbers. The instance owns it. Its order
   * is that of the `outputs` lists in this table and in gradient.h. */
  const gp_value* (*outputs)(void* instance);
  /* At least 1. It depends on the inputs alone, never on the machine. */
  int64_t (*block_count)(void* instance);
  /* Not called, and may be NULL, if there is one block. */
  void (*block_rows)(void* instance, int64_t block, int64_t output, gp_rows* rows);
  /* Writes the block's rows of each output. outputs[i] is the whole array, and other threads may
   * be writing its other rows. `state` is NULL if no derivative will follow; see gradient.h. */
  gp_status (*compute)(void* instance, int64_t block, const double* const* varying,
                       double* const* outputs, void* state, gp_message* message);
} gp_forward_table;

#ifdef __cplusplus
}
#endif
#endif
