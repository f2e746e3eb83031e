#include <math.h>

#include "lib/duration.h"
#include "lib/json_values.h"
#include "lib/undo.h"
#include "service/loops_private.h"

/* No OB can start while a batch is read, so a large program's loops take turns. */
enum { BATCH = 128 };
#define SAMPLE_INTERVAL (100 * NS_PER_MS)

struct installation {
	struct cpu *cpu;
	struct call_meters meters;
};

struct batch {
	const struct loop_service *loops;
	const struct watched_loop *first;
	size_t count;
	struct loop_sample samples[BATCH];
	bool is_there[BATCH];
};

static void install_meters(void *context)
{
	const struct installation *installation = context;

	call_meters_install(installation->cpu, installation->meters);
}

/* The instances are taken from the blocks as they were loaded: those cannot change meanwhile. */
static void list_loops(struct loop_service *loops, const struct program *program)
{
	struct arena *old = loops->list_arena, *arena = undo_arena(loops->arena);
	loop_list found = loops_find(arena, program);
	struct installation installation = { loops->cpu, call_meters_create(arena, found.count) };
	struct data_block *const *block = program->data_blocks.items;
	struct watched_loop *all = ARENA_ARRAY(arena, struct watched_loop, found.count);

	for (size_t i = 0; i < found.count; i++) {
		struct watched_loop *watched = &all[i];

		watched->loop = found.items[i];
		while ((*block)->number != watched->loop.db)
			block++;
		watched->instance = (*block)->bytes + watched->loop.byte;
		watched->meter = call_meters_add(&installation.meters, watched->instance);
	}
	undo_forget(arena);
	loops->watched = all;
	loops->generation = service_program_generation(loops->service);
	loops->list_arena = arena;
	loops->count = found.count;
	loops->next = 0;
	if (old || found.count)
		cpu_request(loops->cpu, install_meters, &installation);
	tune_note_reload(loops);
	arena_destroy(old);
}

void loops_lock(struct loop_service *loops)
{
	undo_lock(&loops->mutex);
	if (!loops->list_arena || loops->generation != service_program_generation(loops->service))
		list_loops(loops, cpu_program(loops->cpu));
}

void loops_unlock(struct loop_service *loops)
{
	undo_unlock(&loops->mutex);
}

/* "Oven".zone1 is Oven.zone1. */
static bool is_same_name(struct arena *arena, const char *a, const char *b)
{
	char *bare[] = { arena_strdup(arena, a), arena_strdup(arena, b) };

	for (size_t i = 0; i < COUNT_OF(bare); i++) {
		char *to = bare[i];

		for (const char *from = to; *from; from++)
			if (*from != '"')
				*to++ = *from;
		*to = '\0';
	}
	return name_equal(bare[0], bare[1]);
}

struct watched_loop *loops_find_watched(struct loop_service *loops, const char *name)
{
	struct arena *arena = undo_arena(NULL);
	struct watched_loop *found = NULL;

	for (size_t i = 0; i < loops->count && !found; i++) {
		const struct loop *loop = &loops->watched[i].loop;
		const char *inner = strchr(
			loop->name + (*loop->name == '"' ? strcspn(loop->name + 1, "\"") : 0), '.');

		if (is_same_name(arena, name, loop->name) ||
		    name_equal(name, arena_printf(arena, "DB%u%s", loop->db, inner ? inner : "")))
			found = &loops->watched[i];
	}
	arena_destroy(arena);
	return found;
}

bool loops_sample(const struct loop_service *loops, const struct watched_loop *watched,
		  struct loop_sample *sample)
{
	const void *instance = loop_instance(&watched->loop, cpu_program(loops->cpu));
	const struct ob_statistics *ob = cpu_ob_statistics(loops->cpu, watched->meter->ob);

	if (instance != watched->instance)
		return false;
	watched->loop.kind->view(instance, &sample->view);
	sample->calls = watched->meter->calls;
	sample->ob = watched->meter->ob;
	sample->ob_runs = ob ? (uint32_t)ob->runs : 0;
	sample->ob_due = ob ? (double)ob->last_due / NS_PER_S : 0;
	return true;
}

static void read_batch(void *context)
{
	struct batch *batch = context;

	for (size_t i = 0; i < batch->count; i++)
		batch->is_there[i] =
			loops_sample(batch->loops, &batch->first[i], &batch->samples[i]);
}

static void sample_batch(struct loop_service *loops, size_t first)
{
	struct batch batch;
	bool is_running = cpu_mode(loops->cpu) == MODE_RUN;

	batch.loops = loops;
	batch.first = &loops->watched[first];
	batch.count = MIN(loops->count - first, BATCH);
	cpu_request(loops->cpu, read_batch, &batch);
	for (size_t i = 0; i < batch.count; i++) {
		struct loop_health *health = &loops->watched[first + i].health;

		batch.samples[i].time = (double)cpu_uptime(loops->cpu) / NS_PER_S;
		health->has_samples = health->has_samples && is_running && batch.is_there[i];
		if (batch.is_there[i])
			health_add(health, &batch.samples[i]);
	}
}

/* Its pauses count from the end of its work, which waits for OB1, so that clients get the mutex. */
int64_t loop_service_run(void *loop_service, int64_t now)
{
	struct loop_service *loops = loop_service;
	int64_t next;

	service_hold_program(loops->service);
	loops_lock(loops);
	if (now >= loops->next_round) {
		if (loops->count)
			sample_batch(loops, loops->next);
		loops->next = loops->next + BATCH < loops->count ? loops->next + BATCH : 0;
		loops->next_round = rt_clock_now(cpu_clock(loops->cpu)) + SAMPLE_INTERVAL;
	}
	next = loops->next_round;
	if (tune_is_running(loops->session)) {
		int64_t wait = tune_advance(loops);

		next = MIN(next, rt_clock_now(cpu_clock(loops->cpu)) + wait);
	}
	loops_unlock(loops);
	service_release_program(loops->service);
	return next;
}

static json_t *warnings_json(struct arena *arena, const struct loop_health *health)
{
	finding_list findings = health_findings(arena, health);
	json_t *warnings = json_array();

	VEC_FOR(finding, &findings)
		json_array_append_new(warnings,
				      json_pack("{s:s, s:s, s:s}", "code", finding->code, "text",
						finding->text, "hint", finding->hint));
	return warnings;
}

static json_t *loop_json(struct arena *arena, const struct watched_loop *watched, bool is_tuned)
{
	const struct loop *loop = &watched->loop;
	const struct loop_view *view = &watched->health.last.view;
	const struct pid_settings *pid = &view->controller.settings;
	double cycle = view->controller.cycle, period = watched->health.period;
	json_t *warnings = is_tuned ? json_array() : warnings_json(arena, &watched->health);
	json_t *operands = json_object();

	for (const struct loop_role *role = loop->kind->roles; role->role; role++)
		json_object_set_new(
			operands, role->role,
			service_text(arena_printf(arena, "%s.%s", loop->name, role->pin)));
	return json_pack("{s:o, s:s, s:i, s:i, s:s, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, "
			 "s:o, s:s, s:o, s:o}",
			 "name", service_text(loop->name), "block", loop->kind->builtin->name, "db",
			 loop->db, "offset", loop->byte, "mode",
			 is_tuned ? "tuning" : loop_mode_name(view->mode), "setpoint",
			 json_measure(view->setpoint), "pv", json_measure(view->pv), "output",
			 json_measure(view->output), "gain", json_measure(pid->gain), "ti",
			 json_measure(pid->ti), "td", json_measure(pid->td), "tm_lag",
			 json_measure(pid->tm_lag), "cycle", json_measure(cycle > 0 ? cycle : NAN),
			 "period", json_measure(period > 0 ? period : NAN), "ob",
			 watched->health.last.ob ? json_integer(watched->health.last.ob)
						 : json_null(),
			 "health", json_array_size(warnings) ? "warning" : "ok", "warnings",
			 warnings, "operands", operands);
}

static json_t *run_loops(struct service_request *request)
{
	struct loop_service *loops = request->context;
	const char *name = service_argument(request, "loop");
	const struct watched_loop *only, *tuned;
	json_t *list = json_array();

	loops_lock(loops);
	only = name ? loops_find_watched(loops, name) : NULL;
	tuned = tune_is_running(loops->session) ? loops->session->watched : NULL;
	for (size_t i = 0; i < loops->count; i++) {
		if (i % BATCH == 0 && !loops->watched[i].health.has_samples)
			sample_batch(loops, i);
		if (!name || only == &loops->watched[i])
			json_array_append_new(list, loop_json(request->arena, &loops->watched[i],
							      tuned == &loops->watched[i]));
	}
	loops_unlock(loops);
	if (name && !only) {
		json_decref(list);
		return service_fail(request, "there is no loop \"%.80s\"; `takt loops` lists them",
				    name);
	}
	return json_pack("{s:s, s:o}", "mode", cpu_mode_name(cpu_mode(loops->cpu)), "loops", list);
}

static void add_status(void *context, json_t *status)
{
	struct loop_service *loops = context;

	pthread_mutex_lock(&loops->mutex);
	if (tune_is_running(loops->session))
		json_array_append_new(
			json_object_get(status, "notices"),
			json_sprintf("%s is running a step test, which sets the output of %s.",
				     loops->session->actor, loops->session->name));
	pthread_mutex_unlock(&loops->mutex);
}

static void remove_meters(void *cpu)
{
	if (installed_meters.cpu == cpu)
		call_meters_install(NULL, (struct call_meters){ 0 });
}

struct loop_service *loop_service_create(struct arena *arena, struct service *service)
{
	static const struct service_command commands[] = {
		{ .name = "loops", .role = ROLE_VIEWER, .run = run_loops },
		{ 0 },
	};
	struct loop_service *loops = ARENA_NEW(arena, struct loop_service);

	loops->arena = arena_create(arena);
	loops->service = service;
	loops->cpu = service_cpu(service);
	pthread_mutex_init(&loops->mutex, NULL);
	arena_defer(loops->arena, remove_meters, loops->cpu);
	service_add_commands(service, commands, loops);
	service_add_commands(service, tune_commands, loops);
	service_add_status(service, add_status, loops);
	return loops;
}

void loop_service_stop(struct loop_service *loops)
{
	service_hold_program(loops->service);
	loops_lock(loops);
	tune_abort(loops, "takt is shutting down", NULL);
	loops_unlock(loops);
	service_release_program(loops->service);
}
