/* Derivatives of a forward model, block by block. J is the Jacobian of the block's output rows
 * with respect to all varying inputs. Without this table the host uses finite differences. */
#ifndef GEOPLUMB_ABI_GRADIENT_H
#define GEOPLUMB_ABI_GRADIENT_H

#include <geoplumb/abi/values.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GP_GRADIENT_TABLE "gradient/1"

/* `instance` comes from the same plugin's forward table. `state` is what `compute` saved for this
 * block at the same `varying`, perhaps in another instance, and may be used many times. */
typedef struct gp_gradient_table {
  uint64_t size;
  /* Bytes of state for a block; may be 0. The host owns that memory, aligns it to 64 bytes and may
   * drop it at any time, so it holds plain data and no pointers. */
  uint64_t (*state_size)(void* instance, int64_t block);
  /* Adds J^T v to input_cotangents[slot]. v is the block's rows of `output_cotangents`, which are
   * whole arrays. No other thread writes `input_cotangents` meanwhile. Two slots may share one
   * array. */
  gp_status (*pullback)(void* instance, int64_t block, const double* const* varying,
                        const void* state, const double* const* output_cotangents,
                        double* const* input_cotangents, gp_message* message);
  /* Writes J v to the block's rows of `output_tangents`. May be NULL. */
  gp_status (*pushforward)(void* instance, int64_t block, const double* const* varying,
                           const void* state, const double* const* input_tangents,
                           double* const* output_tangents, gp_message* message);
} gp_gradient_table;

#ifdef __cplusplus
}
#endif
#endif
