/* Langevin proposals: one leapfrog step from a fresh momentum, accepted by the change in energy.
 * geoplumb/abi/sampler.h and target.h state the contract. */
#include <geoplumb/abi/sampler.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* All that outlasts a step, so that a run can be resumed. */
typedef struct {
  double log_step_size, tunings;
} Tuning;

typedef struct {
  const gp_space* space;
  int64_t proposals;
  Tuning tuning;
  gp_value acceptance_rate, statistics;
  const gp_value* statistic_list[1];
  double scratch[]; /* four vectors */
} Langevin;

static gp_status create(const gp_setup* setup, const gp_space* space, const gp_target* target,
                        void** instance, gp_message* message) {
  (void)target, (void)message;
  Langevin* self = calloc(1, sizeof *self + 4 * space->dimension * sizeof(double));
  if (!self) return GP_FAILED;
  self->space = space;
  for (int64_t k = 0; k < setup->inputs->part_count; ++k) {
    const gp_value* input = setup->inputs->parts[k];
    if (strcmp(input->name, "proposals") == 0) self->proposals = (int64_t)input->numbers[0];
  }
  self->acceptance_rate = (gp_value){.size = sizeof(gp_value), .name = "acceptance_rate"};
  self->statistic_list[0] = &self->acceptance_rate;
  self->statistics = (gp_value){
      .size = sizeof(gp_value), .kind = GP_RECORD, .part_count = 1, .parts = self->statistic_list};
  *instance = self;
  return GP_OK;
}

static const gp_value* statistics(void* instance) { return &((Langevin*)instance)->statistics; }

static double step_size(const Langevin* self, int64_t i) {
  return exp(self->tuning.log_step_size) * (self->space->scale[i] > 0 ? self->space->scale[i] : 1);
}

static gp_status step(void* instance, gp_step* call, gp_message* message) {
  (void)message;
  Langevin* self = instance;
  const gp_target* target = call->target;
  const int64_t n = self->space->dimension;
  const double weight = call->likelihood_weight;
  double *momentum = self->scratch, *trial = momentum + n, *gradient = trial + n,
         *trial_gradient = gradient + n;
  if (target->evaluate(target->context, call->point, weight, &call->log_prior,
                       &call->log_likelihood, gradient) != GP_OK) {
    return GP_FAILED;
  }
  double total = 0;
  for (int64_t k = 0; k < self->proposals; ++k) {
    call->random->normal(call->random->context, n, momentum);
    double gain = -call->log_prior - weight * call->log_likelihood;
    for (int64_t i = 0; i < n; ++i) {
      gain += momentum[i] * momentum[i] / 2;
      momentum[i] += step_size(self, i) / 2 * gradient[i];
      trial[i] = call->point[i] + step_size(self, i) * momentum[i];
    }
    double log_prior = 0, log_likelihood = 0, uniform = 0;
    const gp_status status = target->evaluate(target->context, trial, weight, &log_prior,
                                              &log_likelihood, trial_gradient);
    if (status != GP_OK && status != GP_REJECT) return GP_FAILED;
    gain += log_prior + weight * log_likelihood;
    for (int64_t i = 0; i < n; ++i) {
      gain -= pow(momentum[i] + step_size(self, i) / 2 * trial_gradient[i], 2) / 2;
    }
    const double probability = status == GP_OK ? exp(fmin(0, gain)) : 0;
    call->random->uniform(call->random->context, 1, &uniform);
    if (uniform < probability) {
      memcpy(call->point, trial, n * sizeof(double));
      memcpy(gradient, trial_gradient, n * sizeof(double));
      call->log_prior = log_prior;
      call->log_likelihood = log_likelihood;
    }
    /* Tuning after warm-up would bias the draws. */
    if (call->warmup_progress < 1) {
      self->tuning.log_step_size += (probability - 0.574) / sqrt(++self->tuning.tunings);
    }
    total += probability;
  }
  call->statistics[0] = total / (double)self->proposals;
  return GP_OK;
}

static gp_status save(void* instance, void* bytes, uint64_t capacity, uint64_t* length,
                      gp_message* message) {
  (void)message;
  *length = sizeof(Tuning);
  if (capacity >= *length) memcpy(bytes, &((Langevin*)instance)->tuning, *length);
  return GP_OK;
}

static gp_status load(void* instance, const void* bytes, uint64_t length, gp_message* message) {
  (void)message;
  if (length != sizeof(Tuning)) return GP_FAILED;
  memcpy(&((Langevin*)instance)->tuning, bytes, length);
  return GP_OK;
}

static const void* find_table(const gp_plugin* plugin, const char* id) {
  (void)plugin;
  static const gp_sampler_table sampler = {sizeof sampler, create, free, statistics,
                                           step,           save,   load};
  return strcmp(id, GP_SAMPLER_TABLE) == 0 ? &sampler : NULL;
}

const gp_plugin* geoplumb_plugin(void) {
  static const gp_plugin plugin = {sizeof plugin, GP_ABI_VERSION, "@NAME@", NULL, NULL, find_table};
  return &plugin;
}
