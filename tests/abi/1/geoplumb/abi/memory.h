/* What a forward model allocates for itself, so that the host can refuse a job that will not fit.
 * A model with this table leaves its large arrays until its first `compute`. */
#ifndef GEOPLUMB_ABI_MEMORY_H
#define GEOPLUMB_ABI_MEMORY_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GP_MEMORY_TABLE "memory/1"

/* `instance` comes from the same plugin's forward table. */
typedef struct gp_memory_table {
  uint64_t size;
  /* About the most that one instance will hold, without the saved states. */
  uint64_t (*working_bytes)(void* instance);
} gp_memory_table;

#ifdef __cplusplus
}
#endif
#endif
