/* The target: all that a sampler sees of a posterior, and the host's services around it.
 *
 * A point is a flat vector in coordinates that the host chose. The log prior includes the
 * Jacobian of those coordinates. Where a host function returns GP_FAILED, the host already knows
 * why, and the sampler returns GP_FAILED at once. */
#ifndef GEOPLUMB_ABI_TARGET_H
#define GEOPLUMB_ABI_TARGET_H

#include <geoplumb/abi/random.h>
#include <geoplumb/abi/values.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The coordinates. Each array has `dimension` numbers. */
typedef struct gp_space {
  uint64_t size;
  int64_t dimension;
  /* Walls that the sampler must stay between. All are infinite unless its manifest has the trait
   * "reflects" or "optimiser". */
  const double* lower;
  const double* upper;
  const double* scale;    /* roughly the prior's standard deviation; 0 where it has none */
  const int8_t* standard; /* nonzero for a prior's standard normal variable */
} gp_space;

/* Valid during the call that received it, on that thread. */
typedef struct gp_target {
  uint64_t size;
  void* context;
  /* Writes both logs and, unless `gradient` is NULL, the gradient of
   * log_prior + likelihood_weight * log_likelihood. With GP_OK all of them are finite. With
   * GP_REJECT the density is zero and they mean nothing. Allocates nothing. */
  gp_status (*evaluate)(void* context, const double* point, double likelihood_weight,
                        double* log_prior, double* log_likelihood, double* gradient);
  /* One of the tables below, or NULL if this host or this posterior cannot offer it. Its
   * functions take `context`. */
  const void* (*find_service)(void* context, const char* id);
} gp_target;

/* Offered if every prior can be drawn from. */
#define GP_PRIOR_DRAWS_SERVICE "prior_draws/1"

typedef struct gp_prior_draws_service {
  uint64_t size;
  /* Writes one exact draw, made with the step's random numbers, and both logs there. It rejects a
   * draw that a chain could not go on from, such as one that breaks a constraint. Only during
   * `step`. */
  gp_status (*draw)(void* context, double* point, double* log_prior, double* log_likelihood);
} gp_prior_draws_service;

/* Offered if every model has a pushforward, and every noise a Fisher product and no unknowns. */
#define GP_GAUSS_NEWTON_SERVICE "gauss_newton/1"

typedef struct gp_gauss_newton_service {
  uint64_t size;
  /* Writes J^T F J v for `count` vectors v, one after another in `vectors`. J is the Jacobian of
   * the predictions at `point`, and F the noise's Fisher information. */
  gp_status (*multiply)(void* context, const double* point, int64_t count, const double* vectors,
                        double* products);
} gp_gauss_newton_service;

/* Random vectors whose covariance is J^T F J. Each costs one pullback, and needs no pushforward. */
#define GP_SCORES_SERVICE "scores/1"

typedef struct gp_scores_service {
  uint64_t size;
  /* Writes `count` gradients of the log likelihood at `point`, one after another, each for new data
   * drawn from the noise around the predictions there. */
  gp_status (*draw)(void* context, const double* point, const gp_random* random, int64_t count,
                    double* scores);
} gp_scores_service;

/* Parallel work is stated as data, so that a host can spread it over threads or machines. */
#define GP_BATCH_SERVICE "batch/1"

typedef struct gp_batch_service {
  uint64_t size;
  /* `evaluate` at `count` points. A rejected point gets minus infinity for both logs. */
  gp_status (*evaluate)(void* context, int64_t count, const double* points,
                        double likelihood_weight, double* log_priors, double* log_likelihoods,
                        double* gradients);
} gp_batch_service;

/* Samplers inside a sampler. The host owns them, gives each its own random numbers and the
 * parent's progress through warm-up, and saves and loads them with the parent. */
#define GP_CHILDREN_SERVICE "children/1"

typedef struct gp_children_service {
  uint64_t size;
  /* Adds a child made from `sampler`, a GP_PLUGIN value among the parent's inputs. Children are
   * numbered from 0. Only during the parent's `create`. */
  gp_status (*add)(void* context, const gp_value* sampler);
  /* Takes one step of every child. Child i starts at row i of `points`, under
   * likelihood_weights[i], and its new point replaces that row. */
  gp_status (*advance)(void* context, const double* likelihood_weights, double* points,
                       double* log_priors, double* log_likelihoods);
  /* Writes what a child reported of its latest step. Rejects if it has no such statistic. */
  gp_status (*statistic)(void* context, int64_t child, const char* name, double* value);
} gp_children_service;

#ifdef __cplusplus
}
#endif
#endif
