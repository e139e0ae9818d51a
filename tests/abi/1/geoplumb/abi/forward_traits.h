/* What a forward model can do, where that depends on an instance's inputs or options. */
#ifndef GEOPLUMB_ABI_FORWARD_TRAITS_H
#define GEOPLUMB_ABI_FORWARD_TRAITS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GP_FORWARD_TRAITS_TABLE "forward_traits/1"

/* `instance` comes from the same plugin's forward table. The answers never change, and are the same
 * for all instances made from the same set-up. Either function may be NULL, which means 0. */
typedef struct gp_forward_traits_table {
  uint64_t size;
  /* Nonzero if the optional table with this id must not be used with this instance. */
  int32_t (*declines)(void* instance, const char* table_id);
  /* Nonzero if the gradient table's `pushforward` must not be used, though its `pullback` may. */
  int32_t (*declines_pushforward)(void* instance);
} gp_forward_traits_table;

#ifdef __cplusplus
}
#endif
#endif
