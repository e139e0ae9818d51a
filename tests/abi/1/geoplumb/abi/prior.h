/* A prior: a normalised density over an array, the `point`. Every prior also serves as noise.
 *
 * An input that the manifest marks "broadcast" arrives with one element or with the point's shape.
 * The first table is required. The others are optional and take the same instance. */
#ifndef GEOPLUMB_ABI_PRIOR_H
#define GEOPLUMB_ABI_PRIOR_H

#include <geoplumb/abi/random.h>
#include <geoplumb/abi/values.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GP_PRIOR_TABLE "prior/1"

typedef struct gp_prior_table {
  uint64_t size;
  /* `point` is a GP_ARRAY with axes but no numbers. It lasts as long as the instance. */
  gp_status (*create)(const gp_setup* setup, const gp_value* point, void** instance,
                      gp_message* message);
  void (*destroy)(void* instance);
  /* Writes each element's limits, infinite where open. They hold for every value of the varying
   * inputs. */
  void (*support)(void* instance, double* lower, double* upper);
  /* Nonzero if the slices along this axis are independent of each other. */
  int32_t (*separates)(void* instance, int64_t axis);
  /* Writes the log density, minus infinity outside the support, and its gradient with respect to
   * the point. Adds its gradient with respect to each varying input to input_cotangents[slot]. */
  gp_status (*log_density)(void* instance, const double* point, const double* const* varying,
                           double* log_density, double* point_gradient,
                           double* const* input_cotangents, gp_message* message);
  /* Writes a draw. NULL if the prior is improper. */
  gp_status (*draw)(void* instance, const double* const* varying, const gp_random* random,
                    double* point, gp_message* message);
} gp_prior_table;

/* The distribution function F and its inverse, for priors with independent elements. Both take
 * an interval for each element, so that they stay accurate far out in either tail. A prior with
 * dependent elements may offer them too, if its log masses sum to that of the whole box and its
 * quantiles of independent uniform probabilities are a draw from within the box. */
#define GP_DISTRIBUTION_TABLE "distribution/1"

typedef struct gp_distribution_table {
  uint64_t size;
  /* Writes log(F(upper) - F(lower)) for each element. If `weights` is not NULL, adds the gradient
   * of the weighted sum of those to input_cotangents[slot]. */
  gp_status (*log_mass)(void* instance, const double* lower, const double* upper,
                        const double* const* varying, double* log_mass, const double* weights,
                        double* const* input_cotangents, gp_message* message);
  /* Writes the quantiles of the prior truncated to [lower, upper]. */
  gp_status (*quantile)(void* instance, const double* lower, const double* upper,
                        const double* const* varying, const double* probability, double* point,
                        gp_message* message);
} gp_distribution_table;

/* A smooth one-to-one map that turns independent standard normal variables, one for each element,
 * into a draw from the prior. */
#define GP_NORMAL_MAP_TABLE "normal_map/1"

typedef struct gp_normal_map_table {
  uint64_t size;
  gp_status (*from_normal)(void* instance, const double* normal, const double* const* varying,
                           double* point, gp_message* message);
  gp_status (*to_normal)(void* instance, const double* point, const double* const* varying,
                         double* normal, gp_message* message);
  /* The derivatives of this instance's latest `from_normal`, whose arrays are still unchanged.
   * The pullback adds to its results; the pushforward writes its result. */
  gp_status (*pullback)(void* instance, const double* const* varying, const double* point_cotangent,
                        double* normal_cotangent, double* const* input_cotangents,
                        gp_message* message);
  gp_status (*pushforward)(void* instance, const double* const* varying,
                           const double* normal_tangent, const double* const* input_tangents,
                           double* point_tangent, gp_message* message);
} gp_normal_map_table;

/* For a prior that serves as noise. Either function may be NULL. */
#define GP_NOISE_TABLE "noise/1"

typedef struct gp_noise_table {
  uint64_t size;
  /* `log_density` at observed - predicted, with the gradient taken with respect to `predicted`.
   * It saves the host two passes over the data. A NaN in `predicted` must not give a finite
   * result. */
  gp_status (*log_likelihood)(void* instance, const double* observed, const double* predicted,
                              const double* const* varying, double* log_likelihood,
                              double* predicted_gradient, double* const* input_cotangents,
                              gp_message* message);
  /* Writes the product of `tangent` with the Fisher information about the prediction. */
  gp_status (*fisher_product)(void* instance, const double* const* varying, const double* tangent,
                              double* product, gp_message* message);
} gp_noise_table;

/* Independent elements, one at a time, for a prior that mixes this one with others. It is valid
 * until the instance's next call with other varying inputs. Its functions cannot fail. */
typedef struct gp_elements {
  uint64_t size;
  void* context;
  int32_t alike; /* nonzero only if all the elements have one distribution */
  /* Returns the log density and writes its slope: minus infinity and 0 outside the support. If
   * `input_cotangents` is not NULL, adds `weight` times its gradient to input_cotangents[slot]. */
  double (*log_density)(void* context, int64_t element, double value, double* slope, double weight,
                        double* const* input_cotangents);
  /* The quantile at the normal probability of `normal`, and its inverse, which is infinite on and
   * beyond the limits of the support. */
  double (*from_normal)(void* context, int64_t element, double normal);
  double (*to_normal)(void* context, int64_t element, double value);
} gp_elements;

#define GP_ELEMENTS_TABLE "elements/1"

typedef struct gp_elements_table {
  uint64_t size;
  gp_status (*open)(void* instance, const double* const* varying, gp_elements* elements,
                    gp_message* message);
} gp_elements_table;

/* What depends on an instance's inputs. The answers never change. Either function may be NULL,
 * which means 0. */
#define GP_PRIOR_TRAITS_TABLE "prior_traits/1"

typedef struct gp_prior_traits_table {
  uint64_t size;
  /* Nonzero if the optional table with this id must not be used with this instance. */
  int32_t (*declines)(void* instance, const char* table_id);
  /* Nonzero if the density may have modes that a chain cannot cross between in the user's units. */
  int32_t (*has_separate_modes)(void* instance);
} gp_prior_traits_table;

#ifdef __cplusplus
}
#endif
#endif
