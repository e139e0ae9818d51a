/* gravity = G mass depth / r^3, with r^2 = offset^2 + depth^2. The headers state the contract. */
#include <geoplumb/abi/forward.h>
#include <geoplumb/abi/gradient.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double newton = 6.6743e-6; /* mGal m^2 / kg */

typedef struct {
  const gp_value *offset, *depth, *mass;
  gp_value gravity, outputs;
  const gp_value* output_list[1];
} Sphere;

static const gp_value* input(const gp_setup* setup, const char* name) {
  for (int64_t k = 0; k < setup->inputs->part_count; ++k) {
    if (strcmp(setup->inputs->parts[k]->name, name) == 0) return setup->inputs->parts[k];
  }
  return NULL;
}

/* An input's numbers now, whether it depends on parameters or not. */
static const double* values(const gp_value* value, const double* const* varying) {
  return value->slot < 0 ? value->numbers : varying[value->slot];
}

static gp_status create(const gp_setup* setup, void** instance, gp_message* message) {
  (void)message;
  Sphere* self = calloc(1, sizeof *self);
  if (!self) return GP_FAILED;
  self->offset = input(setup, "offset");
  self->depth = input(setup, "depth");
  self->mass = input(setup, "mass");
  self->gravity = (gp_value){
      .size = sizeof(gp_value), .name = "gravity", .rank = 1, .axes = self->offset->axes};
  self->output_list[0] = &self->gravity;
  self->outputs = (gp_value){
      .size = sizeof(gp_value), .kind = GP_RECORD, .part_count = 1, .parts = self->output_list};
  *instance = self;
  return GP_OK;
}

static const gp_value* describe_outputs(void* instance) { return &((Sphere*)instance)->outputs; }

static int64_t block_count(void* instance) {
  (void)instance;
  return 1;
}

static gp_status compute(void* instance, int64_t block, const double* const* varying,
                         double* const* outputs, void* state, gp_message* message) {
  (void)block, (void)state;
  const Sphere* self = instance;
  const double* x = values(self->offset, varying);
  const double z = *values(self->depth, varying), m = *values(self->mass, varying);
  if (z <= 0) {
    snprintf(message->text, message->capacity, "must be positive");
    message->about = self->depth;
    return GP_REJECT;
  }
  for (int64_t i = 0; i < self->offset->axes[0]->length; ++i) {
    outputs[0][i] = newton * m * z / pow(hypot(x[i], z), 3);
  }
  return GP_OK;
}

static uint64_t state_size(void* instance, int64_t block) {
  (void)instance, (void)block;
  return 0;
}

static void add(double* const* cotangents, const gp_value* value, int64_t element, double term) {
  if (value->slot >= 0) cotangents[value->slot][element] += term;
}

static gp_status pullback(void* instance, int64_t block, const double* const* varying,
                          const void* state, const double* const* output_cotangents,
                          double* const* input_cotangents, gp_message* message) {
  (void)block, (void)state, (void)message;
  const Sphere* self = instance;
  const double* x = values(self->offset, varying);
  const double z = *values(self->depth, varying), m = *values(self->mass, varying);
  for (int64_t i = 0; i < self->offset->axes[0]->length; ++i) {
    const double r = hypot(x[i], z), weight = output_cotangents[0][i] * newton / pow(r, 5);
    add(input_cotangents, self->offset, i, -3 * weight * m * z * x[i]);
    add(input_cotangents, self->depth, 0, weight * m * (r * r - 3 * z * z));
    add(input_cotangents, self->mass, 0, weight * z * r * r);
  }
  return GP_OK;
}

/* If you have no adjoint, leave out the gradient's table: geoplumb then uses finite differences. */
static const void* find_table(const gp_plugin* plugin, const char* id) {
  (void)plugin;
  static const gp_forward_table forward = {sizeof forward, create, free,   describe_outputs,
                                           block_count,    NULL,   compute};
  static const gp_gradient_table gradient = {sizeof gradient, state_size, pullback, NULL};
  if (strcmp(id, GP_FORWARD_TABLE) == 0) return &forward;
  if (strcmp(id, GP_GRADIENT_TABLE) == 0) return &gradient;
  return NULL;
}

const gp_plugin* geoplumb_plugin(void) {
  static const gp_plugin plugin = {sizeof plugin, GP_ABI_VERSION, "@NAME@", NULL, NULL, find_table};
  return &plugin;
}
