/* Random numbers, which the host owns so that a seed fixes a run and chains never share a stream.
 * A plugin uses no other source, keeps no numbers for later calls, and has none to save. */
#ifndef GEOPLUMB_ABI_RANDOM_H
#define GEOPLUMB_ABI_RANDOM_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Valid during the call that received it, on that thread. */
typedef struct gp_random {
  uint64_t size;
  void* context;
  void (*uniform)(void* context, int64_t count, double* numbers); /* strictly inside (0, 1) */
  void (*normal)(void* context, int64_t count, double* numbers);  /* mean 0, variance 1 */
} gp_random;

#ifdef __cplusplus
}
#endif
#endif
