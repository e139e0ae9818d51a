/* A model, a prior and a sampler in one library. Each is right unless its input "fault" names a way
 * to go wrong. Tests write the manifest, and so choose the kind.
 *   model:   y = x^2, in two blocks, with 2x as the saved state
 *   prior:   independent standard normal variables
 *   sampler: a random walk, whose step shrinks in warm-up */
#include <geoplumb/abi/forward.h>
#include <geoplumb/abi/gradient.h>
#include <geoplumb/abi/prior.h>
#include <geoplumb/abi/sampler.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST = 8 };

typedef struct {
  const char* fault;
  const gp_value* x;
  int64_t size, rows[MOST];
  double step_size, slopes[MOST];
  gp_value y, outputs;
  const gp_value* parts[1];
} Broken;

static const gp_value* input(const gp_setup* setup, const char* name) {
  for (int64_t k = 0; k < setup->inputs->part_count; ++k) {
    if (strcmp(setup->inputs->parts[k]->name, name) == 0) return setup->inputs->parts[k];
  }
  return NULL;
}

static int has(const void* instance, const char* fault) {
  return strcmp(((const Broken*)instance)->fault, fault) == 0;
}

static gp_status make(const gp_setup* setup, int64_t size, void** instance) {
  Broken* self = size <= MOST ? calloc(1, sizeof *self) : NULL;
  if (!self) return GP_FAILED;
  self->fault = input(setup, "fault")->texts[0];
  self->size = size;
  self->step_size = 2;
  *instance = self;
  return GP_OK;
}

static gp_status create_model(const gp_setup* setup, void** instance, gp_message* message) {
  (void)message;
  const gp_value* x = input(setup, "x");
  if (make(setup, x->axes[0]->length, instance) != GP_OK) return GP_FAILED;
  Broken* self = *instance;
  if (has(self, "needs_an_option") && setup->options->part_count == 0) {
    free(self);
    return GP_REJECT;
  }
  self->x = x;
  self->y = (gp_value){.size = sizeof(gp_value), .name = "y", .rank = 1, .axes = x->axes};
  self->parts[0] = &self->y;
  self->outputs = (gp_value){
      .size = sizeof(gp_value), .kind = GP_RECORD, .part_count = 1, .parts = self->parts};
  return GP_OK;
}

static const gp_value* outputs(void* instance) { return &((Broken*)instance)->outputs; }

static int64_t block_count(void* instance) {
  (void)instance;
  return 2;
}

static void block_rows(void* instance, int64_t block, int64_t output, gp_rows* rows) {
  (void)output;
  Broken* self = instance;
  *rows = (gp_rows){.size = sizeof *rows, .row_size = 1, .rows = self->rows};
  for (int64_t i = block; i < self->size; i += 2) self->rows[rows->count++] = i;
}

static double through_static_scratch(double number) {
  static volatile double scratch;
#ifdef WITH_LOCK
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  pthread_mutex_lock(&lock);
#endif
  scratch = number;
  const double result = scratch;
#ifdef WITH_LOCK
  pthread_mutex_unlock(&lock);
#endif
  return result;
}

static gp_status compute(void* instance, int64_t block, const double* const* varying,
                         double* const* results, void* state, gp_message* message) {
  (void)message;
  static int calls;
  Broken* self = instance;
  const double* x = self->x->slot < 0 ? self->x->numbers : varying[self->x->slot];
  double* y = results[0];
  for (int64_t i = block; i < self->size - has(self, "leaves_a_gap"); i += 2) {
    y[i] = x[i] * x[i];
    if (has(self, "single_precision")) y[i] = (float)x[i] * (float)x[i];
    if (has(self, "counts_calls")) y[i] += 1e-12 * ++calls;
    if (has(self, "static_scratch")) y[i] = through_static_scratch(y[i]);
    self->slopes[i] = 2 * x[i];
    if (state) ((double*)state)[i] = self->slopes[i];
  }
  if (has(self, "writes_past_output")) y[self->size] = 0;
  if (has(self, "writes_past_state") && state) ((double*)state)[self->size] = 0;
  if (has(self, "writes_other_rows")) y[0] = x[0] * x[0];
  if (has(self, "changes_input") && self->x->slot >= 0) ((double*)x)[block] = 0;
  if (has(self, "prints")) puts("iteration 1");
  if (has(self, "exits")) exit(0);
  while (has(self, "hangs")) pause();
  return GP_OK;
}

static uint64_t state_size(void* instance, int64_t block) {
  (void)block;
  return ((Broken*)instance)->size * sizeof(double);
}

static gp_status pullback(void* instance, int64_t block, const double* const* varying,
                          const void* state, const double* const* weights, double* const* totals,
                          gp_message* message) {
  (void)varying, (void)message;
  const Broken* self = instance;
  const double* slopes = has(self, "state_in_instance") ? self->slopes : state;
  if (has(self, "crashes")) raise(SIGSEGV);
  for (int64_t i = block; i < self->size; i += 2) {
    if (has(self, "overwrites_cotangent")) totals[0][i] = 0;
    totals[0][i] += slopes[i] * weights[0][i] * (has(self, "wrong_gradient") ? 1.01 : 1);
  }
  return GP_OK;
}

static gp_status pushforward(void* instance, int64_t block, const double* const* varying,
                             const void* state, const double* const* tangents,
                             double* const* results, gp_message* message) {
  (void)varying, (void)message;
  const double factor = has(instance, "wrong_pushforward") ? 1.05 : 1;
  for (int64_t i = block; i < ((Broken*)instance)->size; i += 2) {
    results[0][i] = factor * ((const double*)state)[i] * tangents[0][i];
  }
  return GP_OK;
}

static gp_status create_prior(const gp_setup* setup, const gp_value* point, void** instance,
                              gp_message* message) {
  (void)message;
  return make(setup, point->axes[0]->length, instance);
}

static void support(void* instance, double* lower, double* upper) {
  for (int64_t i = 0; i < ((Broken*)instance)->size; ++i) lower[i] = -(upper[i] = INFINITY);
}

/* Such a prior has x[1] - x[0] / 2 in the place of x[1]. */
static double coupling(const void* instance) {
  return strstr(((const Broken*)instance)->fault, "coupled") ? 0.5 : 0;
}

static int32_t separates(void* instance, int64_t axis) {
  (void)axis;
  return coupling(instance) == 0 || has(instance, "coupled_in_secret");
}

static gp_status log_density(void* instance, const double* point, const double* const* varying,
                             double* result, double* gradient, double* const* totals,
                             gp_message* message) {
  (void)varying, (void)totals, (void)message;
  const Broken* self = instance;
  *result = strstr(self->fault, "unnormalised") ? log(1.25) : 0;
  for (int64_t i = 0; i < self->size; ++i) {
    const double normal = point[i] - (i == 1 ? coupling(self) * point[0] : 0);
    *result -= normal * normal / 2 + log(8 * atan(1)) / 2;
    gradient[i] = -normal * (has(self, "wrong_gradient") ? 1.01 : 1);
  }
  gradient[0] -= coupling(self) * gradient[1];
  if (has(self, "writes_past_gradient")) gradient[self->size] = 0;
  return GP_OK;
}

static gp_status draw(void* instance, const double* const* varying, const gp_random* random,
                      double* point, gp_message* message) {
  (void)varying, (void)message;
  const Broken* self = instance;
  random->normal(random->context, self->size, point);
  if (!has(self, "coupled_but_not_in_draws")) point[1] += coupling(self) * point[0];
  for (int64_t i = 0; i < self->size; ++i) {
    if (has(self, "wide_draws")) point[i] *= 1.2;
    if (has(self, "own_random_numbers")) point[i] *= rand() % 2 ? 1 : -1;
  }
  return GP_OK;
}

static gp_status create_sampler(const gp_setup* setup, const gp_space* space,
                                const gp_target* target, void** instance, gp_message* message) {
  (void)target, (void)message;
  return make(setup, space->dimension, instance);
}

static const gp_value* statistics(void* instance) {
  (void)instance;
  return NULL;
}

static gp_status step(void* instance, gp_step* call, gp_message* message) {
  (void)message;
  Broken* self = instance;
  const gp_target* target = call->target;
  const double weight = call->likelihood_weight * (has(self, "biased") ? 0.6 : 1);
  double proposal[MOST], gradient[MOST], prior = 0, likelihood = 0, uniform = 0;
  if (call->warmup_progress < 1) self->step_size = 0.9 * self->step_size + 0.1;
  if (target->evaluate(target->context, call->point, weight, &call->log_prior,
                       &call->log_likelihood,
                       has(self, "takes_gradients") ? gradient : NULL) != GP_OK) {
    return GP_FAILED;
  }
  call->random->normal(call->random->context, self->size, proposal);
  call->random->uniform(call->random->context, 1, &uniform);
  for (int64_t i = 0; i < self->size; ++i)
    proposal[i] = call->point[i] + self->step_size * proposal[i];
  const gp_status status =
      target->evaluate(target->context, proposal, weight, &prior, &likelihood, NULL);
  if (status != GP_OK) return status == GP_REJECT ? GP_OK : status;
  const double gain = prior - call->log_prior + weight * (likelihood - call->log_likelihood);
  if (has(self, "reports_the_proposal")) call->log_likelihood = likelihood;
  if (log(uniform) >= gain || has(self, "never_moves")) return GP_OK;
  memcpy(call->point, proposal, (self->size + has(self, "writes_past_point")) * sizeof(double));
  call->log_prior = prior;
  call->log_likelihood = likelihood;
  return GP_OK;
}

static gp_status save(void* instance, void* bytes, uint64_t capacity, uint64_t* length,
                      gp_message* message) {
  (void)message;
  *length = sizeof(double);
  if (capacity >= *length) memcpy(bytes, &((Broken*)instance)->step_size, *length);
  return GP_OK;
}

static gp_status load(void* instance, const void* bytes, uint64_t length, gp_message* message) {
  (void)message;
  if (!has(instance, "forgets")) memcpy(&((Broken*)instance)->step_size, bytes, length);
  return GP_OK;
}

static const void* find_table(const gp_plugin* plugin, const char* id) {
  (void)plugin;
  static const gp_forward_table forward = {sizeof forward, create_model, free,   outputs,
                                           block_count,    block_rows,   compute};
  static const gp_gradient_table gradient = {sizeof gradient, state_size, pullback, pushforward};
  static const gp_prior_table prior = {sizeof prior, create_prior, free, support,
                                       separates,    log_density,  draw};
  static const gp_sampler_table sampler = {sizeof sampler, create_sampler, free, statistics,
                                           step,           save,           load};
  if (strcmp(id, GP_FORWARD_TABLE) == 0) return &forward;
  if (strcmp(id, GP_GRADIENT_TABLE) == 0) return &gradient;
  if (strcmp(id, GP_PRIOR_TABLE) == 0) return &prior;
  return strcmp(id, GP_SAMPLER_TABLE) == 0 ? &sampler : NULL;
}

#ifdef WITH_EXTRA_SYMBOL
__attribute__((visibility("default"))) int solve(void) { return 0; }
#endif

const gp_plugin* geoplumb_plugin(void) {
  static const gp_plugin plugin = {sizeof plugin, GP_ABI_VERSION, "broken", NULL, NULL, find_table};
  return &plugin;
}
