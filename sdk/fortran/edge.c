/* The edge of a plugin in Fortran: the ABI's tables on one side, and arrays by name on the other.
 * geoplumb.f90 describes the three subroutines that it calls. */
#include <geoplumb/abi/forward.h>
#include <geoplumb/abi/gradient.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef GEOPLUMB_ONE_CALL_AT_A_TIME
#include <pthread.h>
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
#define WAIT_FOR_TURN() pthread_mutex_lock(&turn)
#define END_TURN() pthread_mutex_unlock(&turn)
#else
#define WAIT_FOR_TURN()
#define END_TURN()
#endif

enum { MOST_OUTPUTS = 64, MOST_AXES = 15, LONGEST_NAME = 127 };

typedef struct {
  char name[LONGEST_NAME + 1];
  gp_axis axes[MOST_AXES];
  const gp_axis* axis_list[MOST_AXES];
  gp_value value;
} Output;

typedef struct {
  const gp_value* inputs;
  Output outputs[MOST_OUTPUTS];
  const gp_value* output_list[MOST_OUTPUTS];
  gp_value record;
} Model;

/* A list that the subroutine being called may not use is NULL. */
typedef struct {
  Model* model;
  gp_message* message;
  int declaring;
  const double* const* varying;
  double* const* outputs;
  const double* const* output_cotangents;
  double* const* input_cotangents;
  gp_status status;
  jmp_buf failure;
} Call;

/* The Fortran type model_call. */
typedef struct {
  Call* call;
} Handle;

void declare(const Handle* handle);
void compute(const Handle* handle);
__attribute__((weak, visibility("hidden"))) void pullback(const Handle* handle);

/* Fortran would go on with an array that is not there, so a failure leaves its frames at once. */
static _Noreturn void fail(Call* call, const char* cause, const char* name) {
  snprintf(call->message->text, call->message->capacity, "\"%s\" %s", name, cause);
  call->status = GP_FAILED;
  longjmp(call->failure, 1);
}

static gp_status run(void (*subroutine)(const Handle*), Call* call) {
  WAIT_FOR_TURN();
  if (setjmp(call->failure) == 0) subroutine(&(Handle){call});
  END_TURN();
  return call->status;
}

static int64_t size_of(const gp_value* value) {
  int64_t size = 1;
  for (int64_t k = 0; k < value->rank; ++k) size *= value->axes[k]->length;
  return size;
}

/* Finds "input" or "input.part"; NULL if there is none. */
static const gp_value* find_part(const gp_value* parent, const char* name) {
  const size_t length = strcspn(name, ".");
  for (int64_t k = 0; k < parent->part_count; ++k) {
    const gp_value* part = parent->parts[k];
    if (strncmp(part->name, name, length) != 0 || part->name[length] != 0) continue;
    return name[length] ? find_part(part, name + length + 1) : part;
  }
  return NULL;
}

static const gp_value* find_input(Call* call, const char* name) {
  const gp_value* input = find_part(call->model->inputs, name);
  if (!input) fail(call, "is not an input in plugin.json, or was not given", name);
  return input;
}

int geoplumb_given(Call* call, const char* name) {
  return find_part(call->model->inputs, name) != NULL;
}

const double* geoplumb_input(Call* call, const char* name, int64_t* size) {
  const gp_value* input = find_input(call, name);
  if (input->kind != GP_ARRAY && input->kind != GP_LABELS && input->kind != GP_FLAG) {
    fail(call, "is not an array or a number", name);
  }
  if (input->slot >= 0 && call->declaring) {
    fail(call, "depends on parameters, so it has no values in declare", name);
  }
  *size = size_of(input);
  return input->slot >= 0 ? call->varying[input->slot] : input->numbers;
}

const char* geoplumb_text(Call* call, const char* name, int64_t* length) {
  const gp_value* input = find_input(call, name);
  if (input->kind != GP_TEXT) fail(call, "is not text", name);
  *length = (int64_t)strlen(input->texts[0]);
  return input->texts[0];
}

/* In Fortran's order, the reverse of the manifest's. Returns the rank. */
int64_t geoplumb_extents(Call* call, const char* name, int64_t* extents) {
  const gp_value* input = find_input(call, name);
  if (input->rank > MOST_AXES) fail(call, "has more axes than Fortran allows", name);
  for (int64_t k = 0; k < input->rank; ++k) extents[input->rank - 1 - k] = input->axes[k]->length;
  return input->rank;
}

/* With the axes of the input `like`, or if that is "" with these extents. */
void geoplumb_add_output(Call* call, const char* name, const char* like, int64_t rank,
                         const int64_t* extents) {
  Model* model = call->model;
  const int64_t count = model->record.part_count;
  if (!call->declaring) fail(call, "can be added only in declare", name);
  if (count == MOST_OUTPUTS) fail(call, "is one output too many", name);
  if (strlen(name) > LONGEST_NAME || rank > MOST_AXES) fail(call, "is too long", name);
  Output* output = &model->outputs[count];
  snprintf(output->name, sizeof output->name, "%s", name);
  output->value = (gp_value){.size = sizeof(gp_value), .name = output->name, .slot = -1};
  for (int64_t k = 0; k < rank; ++k) {
    output->axes[k] =
        (gp_axis){.size = sizeof(gp_axis), .name = "", .length = extents[rank - 1 - k], .unit = ""};
    output->axis_list[k] = &output->axes[k];
  }
  output->value.rank = *like ? find_input(call, like)->rank : rank;
  output->value.axes = *like ? find_input(call, like)->axes : output->axis_list;
  model->output_list[model->record.part_count++] = &output->value;
}

static int64_t find_output(Call* call, const char* name, int64_t* size) {
  for (int64_t k = 0; k < call->model->record.part_count; ++k) {
    *size = size_of(call->model->output_list[k]);
    if (strcmp(call->model->outputs[k].name, name) == 0) return k;
  }
  fail(call, "is not an output that declare added", name);
}

double* geoplumb_output(Call* call, const char* name, int64_t* size) {
  if (!call->outputs) fail(call, "can be written only in compute", name);
  return call->outputs[find_output(call, name, size)];
}

const double* geoplumb_cotangent(Call* call, const char* name, int64_t* size) {
  if (!call->output_cotangents) fail(call, "has a cotangent only in pullback", name);
  return call->output_cotangents[find_output(call, name, size)];
}

void geoplumb_add_gradient(Call* call, const char* name, int64_t size, const double* gradient) {
  const gp_value* input = find_input(call, name);
  if (!call->input_cotangents) fail(call, "has a gradient only in pullback", name);
  if (size != size_of(input)) fail(call, "was given a gradient of another size than its own", name);
  if (input->slot < 0) return;
  for (int64_t i = 0; i < size; ++i) call->input_cotangents[input->slot][i] += gradient[i];
}

void geoplumb_reject(Call* call, const char* name, const char* text) {
  call->message->about = find_input(call, name);
  snprintf(call->message->text, call->message->capacity, "%s", text);
  call->status = GP_REJECT;
}

void geoplumb_fail(Call* call, const char* text) {
  snprintf(call->message->text, call->message->capacity, "%s", text);
  call->status = GP_FAILED;
}

static gp_status create(const gp_setup* setup, void** instance, gp_message* message) {
  Model* model = calloc(1, sizeof *model);
  if (!model) return GP_FAILED;
  model->inputs = setup->inputs;
  model->record = (gp_value){.size = sizeof(gp_value),
                             .kind = GP_RECORD,
                             .name = "",
                             .slot = -1,
                             .parts = model->output_list};
  const gp_status status =
      run(declare, &(Call){.model = model, .message = message, .declaring = 1});
  if (status == GP_OK) {
    *instance = model;
  } else {
    free(model);
  }
  return status;
}

static const gp_value* describe_outputs(void* instance) { return &((Model*)instance)->record; }

static int64_t block_count(void* instance) {
  (void)instance;
  return 1;
}

static gp_status call_compute(void* instance, int64_t block, const double* const* varying,
                              double* const* outputs, void* state, gp_message* message) {
  (void)block, (void)state;
  return run(
      compute,
      &(Call){.model = instance, .message = message, .varying = varying, .outputs = outputs});
}

static uint64_t state_size(void* instance, int64_t block) {
  (void)instance, (void)block;
  return 0;
}

static gp_status call_pullback(void* instance, int64_t block, const double* const* varying,
                               const void* state, const double* const* output_cotangents,
                               double* const* input_cotangents, gp_message* message) {
  (void)block, (void)state;
  return run(pullback, &(Call){.model = instance,
                               .message = message,
                               .varying = varying,
                               .output_cotangents = output_cotangents,
                               .input_cotangents = input_cotangents});
}

static const void* find_table(const gp_plugin* plugin, const char* id) {
  (void)plugin;
  static const gp_forward_table forward = {sizeof forward, create, free,        describe_outputs,
                                           block_count,    NULL,   call_compute};
  static const gp_gradient_table gradient = {sizeof gradient, state_size, call_pullback, NULL};
  if (strcmp(id, GP_FORWARD_TABLE) == 0) return &forward;
  if (strcmp(id, GP_GRADIENT_TABLE) == 0 && pullback) return &gradient;
  return NULL;
}

const gp_plugin* geoplumb_plugin(void) {
  static const gp_plugin plugin = {sizeof plugin, GP_ABI_VERSION, GEOPLUMB_PLUGIN_NAME,
                                   NULL,          NULL,           find_table};
  return &plugin;
}
