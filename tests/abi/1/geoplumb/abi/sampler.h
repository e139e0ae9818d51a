/* A sampler: a state machine that moves a point. One instance is one chain. The host runs the
 * chains, keeps their draws and decides when to stop.
 *
 * A sampler whose manifest has the trait "optimiser" or "approximation" is no Markov chain. Its
 * warm-up is a search, which it ends itself. An optimiser then takes one more step, which reports
 * its result; an approximation takes one for each draw. The clock may end a search early. */
#ifndef GEOPLUMB_ABI_SAMPLER_H
#define GEOPLUMB_ABI_SAMPLER_H

#include <geoplumb/abi/random.h>
#include <geoplumb/abi/target.h>

#ifdef __cplusplus
extern "C" {
#endif

/* One step. The caller owns every array. */
typedef struct gp_step {
  uint64_t size;
  const gp_target* target;
  const gp_random* random;
  /* The share of warm-up done before this step. It never falls, and may jump when the clock cuts
   * warm-up short. From 1 on, the draws count and nothing may adapt. */
  double warmup_progress;
  double likelihood_weight; /* 1, unless a parent tempers this chain */
  /* In: where the chain is, a point of positive density. It and the weight may differ from the
   * last step's, as after a swap, so a sampler trusts no density that it kept. Out: the draw. */
  double* point;
  double* statistics;     /* out: one number for each part of `statistics` below */
  double log_prior;       /* out: at the draw */
  double log_likelihood;  /* out: at the draw */
  int64_t wants_pooling;  /* out, preset to 0: see gp_pooling_table */
  double search_progress; /* out, preset to 0: the share of a search that is done; 1 ends it */
} gp_step;

#define GP_SAMPLER_TABLE "sampler/1"

typedef struct gp_sampler_table {
  uint64_t size;
  /* `space` lasts as long as the instance, `target` for this call. */
  gp_status (*create)(const gp_setup* setup, const gp_space* space, const gp_target* target,
                      void** instance, gp_message* message);
  void (*destroy)(void* instance);
  /* A GP_RECORD that names what each step reports. The manifest's outputs give the types. The
   * instance owns it. */
  const gp_value* (*statistics)(void* instance);
  gp_status (*step)(void* instance, gp_step* step, gp_message* message);
  /* Sets `*length` to the bytes that the state needs, and writes them if `capacity` allows. */
  gp_status (*save)(void* instance, void* bytes, uint64_t capacity, uint64_t* length,
                    gp_message* message);
  /* Makes a new instance, created from the same inputs, go on exactly as the saved one would. */
  gp_status (*load)(void* instance, const void* bytes, uint64_t length, gp_message* message);
} gp_sampler_table;

/* Optional: chains that learn from each other in warm-up. A chain that sets `wants_pooling` waits
 * until every chain has asked too or has left warm-up. Each waiting chain then shares a message,
 * and gets all of them. */
#define GP_POOLING_TABLE "pooling/1"

/* The caller owns every array. */
typedef struct gp_meeting {
  uint64_t size;
  int64_t count;
  const void* const* shares; /* in the order of the chains */
  const uint64_t* lengths;
  int64_t own; /* which of them is this chain's */
  /* Out, preset to 0. If any chain sets it, the same chains share and merge again at once, so
   * that one of them can work out what all of them need. */
  int64_t wants_another_round;
} gp_meeting;

typedef struct gp_pooling_table {
  uint64_t size;
  /* As `save`. */
  gp_status (*share)(void* instance, void* bytes, uint64_t capacity, uint64_t* length,
                     gp_message* message);
  gp_status (*merge)(void* instance, gp_meeting* meeting, gp_message* message);
} gp_pooling_table;

#ifdef __cplusplus
}
#endif
#endif
