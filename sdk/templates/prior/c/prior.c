/* p(x) = exp(-u) / (scale (1 + exp(-u))^2), with u = (x - mean) / scale.
 * geoplumb/abi/prior.h states the contract, and has further tables that a prior may offer. */
#include <geoplumb/abi/prior.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  const gp_value *mean, *scale;
  int64_t size;
} Logistic;

static const gp_value* input(const gp_setup* setup, const char* name) {
  for (int64_t k = 0; k < setup->inputs->part_count; ++k) {
    if (strcmp(setup->inputs->parts[k]->name, name) == 0) return setup->inputs->parts[k];
  }
  return NULL;
}

static int64_t size_of(const gp_value* value) {
  int64_t size = 1;
  for (int64_t k = 0; k < value->rank; ++k) size *= value->axes[k]->length;
  return size;
}

/* An input that broadcasts has one element, or one for each of the point's. */
static int64_t place(const gp_value* value, int64_t i) { return size_of(value) == 1 ? 0 : i; }

static double at(const gp_value* value, const double* const* varying, int64_t i) {
  return (value->slot < 0 ? value->numbers : varying[value->slot])[place(value, i)];
}

static void add(double* const* cotangents, const gp_value* value, int64_t i, double term) {
  if (value->slot >= 0) cotangents[value->slot][place(value, i)] += term;
}

static gp_status reject_scale(const Logistic* self, gp_message* message) {
  snprintf(message->text, message->capacity, "must be positive");
  message->about = self->scale;
  return GP_REJECT;
}

static gp_status create(const gp_setup* setup, const gp_value* point, void** instance,
                        gp_message* message) {
  (void)message;
  Logistic* self = malloc(sizeof *self);
  if (!self) return GP_FAILED;
  *self = (Logistic){input(setup, "mean"), input(setup, "scale"), size_of(point)};
  *instance = self;
  return GP_OK;
}

static void support(void* instance, double* lower, double* upper) {
  for (int64_t i = 0; i < ((Logistic*)instance)->size; ++i) {
    lower[i] = -INFINITY;
    upper[i] = INFINITY;
  }
}

static int32_t separates(void* instance, int64_t axis) {
  (void)instance, (void)axis;
  return 1;
}

static gp_status log_density(void* instance, const double* point, const double* const* varying,
                             double* total, double* gradient, double* const* input_cotangents,
                             gp_message* message) {
  const Logistic* self = instance;
  *total = 0;
  for (int64_t i = 0; i < self->size; ++i) {
    const double scale = at(self->scale, varying, i);
    if (scale <= 0) return reject_scale(self, message);
    const double u = (point[i] - at(self->mean, varying, i)) / scale, pull = tanh(u / 2) / scale;
    *total -= fabs(u) + 2 * log1p(exp(-fabs(u))) + log(scale);
    gradient[i] = -pull;
    add(input_cotangents, self->mean, i, pull);
    add(input_cotangents, self->scale, i, u * pull - 1 / scale);
  }
  return GP_OK;
}

static gp_status draw(void* instance, const double* const* varying, const gp_random* random,
                      double* point, gp_message* message) {
  const Logistic* self = instance;
  random->uniform(random->context, self->size, point);
  for (int64_t i = 0; i < self->size; ++i) {
    const double scale = at(self->scale, varying, i);
    if (scale <= 0) return reject_scale(self, message);
    point[i] = at(self->mean, varying, i) + scale * log(point[i] / (1 - point[i]));
  }
  return GP_OK;
}

static const void* find_table(const gp_plugin* plugin, const char* id) {
  (void)plugin;
  static const gp_prior_table prior = {sizeof prior, create,      free, support,
                                       separates,    log_density, draw};
  return strcmp(id, GP_PRIOR_TABLE) == 0 ? &prior : NULL;
}

const gp_plugin* geoplumb_plugin(void) {
  static const gp_plugin plugin = {sizeof plugin, GP_ABI_VERSION, "@NAME@", NULL, NULL, find_table};
  return &plugin;
}
