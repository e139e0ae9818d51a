/* A forward model's doubts about a possible point, such as a grid that is too coarse for the
 * velocities there. The host asks at the few points that a user sees, and shows a warning. */
#ifndef GEOPLUMB_ABI_REVIEW_H
#define GEOPLUMB_ABI_REVIEW_H

#include <geoplumb/abi/plugin.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GP_REVIEW_TABLE "review/1"

/* `instance` comes from the same plugin's forward table. */
typedef struct gp_review_table {
  uint64_t size;
  /* GP_OK if the outputs at `varying` can be trusted, and GP_REJECT with the doubt if not. The
   * point stays possible either way. */
  gp_status (*review)(void* instance, const double* const* varying, gp_message* message);
} gp_review_table;

#ifdef __cplusplus
}
#endif
#endif
