/* product = matrix vector, in blocks of interleaved rows. It has no pushforward. */
#include <geoplumb/abi/forward.h>
#include <geoplumb/abi/gradient.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  const gp_value *matrix, *vector;
  int64_t rows, columns, blocks;
  gp_value product, outputs;
  const gp_value* parts[1];
  int64_t listed[];
} Linear;

static const gp_value* input(const gp_setup* setup, const char* name) {
  const gp_value* const* part = setup->inputs->parts;
  while (strcmp((*part)->name, name) != 0) ++part;
  return *part;
}

static gp_status create(const gp_setup* setup, void** instance, gp_message* message) {
  const gp_value* matrix = input(setup, "matrix");
  if (matrix->slot >= 0) {
    snprintf(message->text, message->capacity, "must not depend on parameters");
    message->about = matrix;
    return GP_REJECT;
  }
  Linear* self = calloc(1, sizeof(Linear) + matrix->axes[0]->length * sizeof(int64_t));
  if (!self) return GP_FAILED;
  self->matrix = matrix;
  self->vector = input(setup, "vector");
  self->rows = matrix->axes[0]->length;
  self->columns = matrix->axes[1]->length;
  self->blocks = (int64_t)input(setup, "blocks")->numbers[0];
  self->product =
      (gp_value){.size = sizeof(gp_value), .name = "product", .rank = 1, .axes = matrix->axes};
  self->parts[0] = &self->product;
  self->outputs = (gp_value){
      .size = sizeof(gp_value), .kind = GP_RECORD, .part_count = 1, .parts = self->parts};
  *instance = self;
  return GP_OK;
}

static const gp_value* outputs(void* instance) { return &((Linear*)instance)->outputs; }
static int64_t block_count(void* instance) { return ((Linear*)instance)->blocks; }

static void block_rows(void* instance, int64_t block, int64_t output, gp_rows* rows) {
  (void)output;
  Linear* self = instance;
  *rows = (gp_rows){.size = sizeof *rows, .row_size = 1, .rows = self->listed};
  for (int64_t i = block; i < self->rows; i += self->blocks) self->listed[rows->count++] = i;
}

static gp_status compute(void* instance, int64_t block, const double* const* varying,
                         double* const* results, void* state, gp_message* message) {
  (void)state, (void)message;
  const Linear* self = instance;
  const double* x = self->vector->slot < 0 ? self->vector->numbers : varying[self->vector->slot];
  for (int64_t i = block; i < self->rows; i += self->blocks) {
    const double* row = self->matrix->numbers + i * self->columns;
    double sum = 0;
    for (int64_t j = 0; j < self->columns; ++j) sum += row[j] * x[j];
    results[0][i] = sum;
  }
  return GP_OK;
}

static uint64_t state_size(void* instance, int64_t block) {
  (void)instance, (void)block;
  return 0;
}

static gp_status pullback(void* instance, int64_t block, const double* const* varying,
                          const void* state, const double* const* output_cotangents,
                          double* const* input_cotangents, gp_message* message) {
  (void)varying, (void)state, (void)message;
  const Linear* self = instance;
  double* total = input_cotangents[self->vector->slot];
  for (int64_t i = block; i < self->rows; i += self->blocks) {
    const double* row = self->matrix->numbers + i * self->columns;
    const double weight = output_cotangents[0][i];
    for (int64_t j = 0; j < self->columns; ++j) total[j] += row[j] * weight;
  }
  return GP_OK;
}

static const void* find_table(const gp_plugin* plugin, const char* id) {
  (void)plugin;
  static const gp_forward_table forward = {sizeof forward, create,     free,   outputs,
                                           block_count,    block_rows, compute};
  static const gp_gradient_table gradient = {sizeof gradient, state_size, pullback, NULL};
  if (strcmp(id, GP_FORWARD_TABLE) == 0) return &forward;
  if (strcmp(id, GP_GRADIENT_TABLE) == 0) return &gradient;
  return NULL;
}

const gp_plugin* geoplumb_plugin(void) {
  static const gp_plugin plugin = {sizeof plugin, GP_ABI_VERSION, "c_linear",
                                   NULL,          NULL,           find_table};
  return &plugin;
}
