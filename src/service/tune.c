/* tune.c: the commands that start, follow and end a step test, and that apply its result. */
#include <math.h>

#include "lib/duration.h"
#include "lib/json_values.h"
#include "service/loops_private.h"

/* A test ends when its client has not asked for the status for so long. */
#define LEASE (3 * NS_PER_S)
#define USUAL_LONGEST 7200.0

/* One change of an instance's settings, between two cycles. */
struct change {
	struct loop_service *loops;
	const struct loop *loop;
	const struct pid_settings *settings; /* or NULL, to write `after` */
	uint32_t forbidden;
	struct tuning_pins before, after;
	void *scratch; /* of an instance's size */
	bool is_done;
};

static double number_or(const struct service_request *request, const char *name, double otherwise)
{
	const json_t *value = json_object_get(request->arguments, name);

	return json_is_number(value) ? json_number_value(value) : otherwise;
}

static struct watched_loop *named_loop(struct service_request *request)
{
	struct loop_service *loops = request->context;
	const char *name = service_argument(request, "loop");
	struct watched_loop *watched = name ? loops_find_watched(loops, name) : NULL;
	struct nearest nearest = { .wanted = name ? name : "" };

	if (watched)
		return watched;
	for (size_t i = 0; i < loops->count; i++)
		nearest_offer(&nearest, loops->watched[i].loop.name);
	if (nearest.best)
		service_fail(request,
			     "there is no loop \"%.80s\"\n  hint: the nearest is %s; "
			     "`takt loops` lists them",
			     nearest.wanted, nearest.best);
	else
		service_fail(request, "there is no loop \"%.80s\": the program has no controller",
			     nearest.wanted);
	return NULL;
}

static json_t *result_json(struct arena *arena, const struct tune_session *session)
{
	json_t *result = tuning_json(arena, step_test_tuning(session->test), &session->plan.request,
				     session->time_factor);

	if (session->written_pins)
		json_array_append_new(
			json_object_get(result, "notes"),
			json_sprintf(
				"The program writes %s on every call, so changes there must be "
				"made in the program, or in what it takes them from.",
				tuning_pins_text(arena, &session->marked, session->written_pins,
						 false)));
	return result;
}

static json_t *status_json(struct arena *arena, const struct tune_session *session)
{
	static const char *const states[] = { "preparing", "resting", "stepped", "proposed",
					      "failed" };
	json_t *status =
		json_pack("{s:I, s:o, s:s, s:s*, s:s*}", "id", (json_int_t)session->id, "loop",
			  service_text(session->name), "state", states[session->state], "problem",
			  session->problem, "hint", session->hint);

	if (!session->test)
		return status;
	json_object_update_new(
		status,
		json_pack("{s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "progress",
			  json_measure(step_test_progress(session->test)), "elapsed",
			  json_measure(session->last.ob_due - session->started), "held_output",
			  json_measure(session->before.is_stepping ? NAN : session->before.demand),
			  "step", json_measure(session->step), "moved",
			  json_measure(session->moved), "pv", json_measure(session->last.view.pv),
			  "pv_min", json_measure(session->pv_min), "pv_max",
			  json_measure(session->pv_max)));
	if (session->state == TUNE_PROPOSED)
		json_object_set_new(status, "result", result_json(arena, session));
	return status;
}

static const char *why_not(const struct tune_session *session, const struct loop_kind *kind)
{
	const struct step_test_plan *plan = &session->plan;

	if (plan->request.wants_derivative && !kind->has_derivative)
		return "this block is a PI controller: it has no derivative action";
	if (plan->request.ms < LOWEST_MS || plan->request.ms > HIGHEST_MS)
		return "ms must be from 1.1 to 2.5";
	if (plan->rest <= 0 || plan->longest <= 0)
		return "rest and longest must be above 0";
	return session->pv_min >= session->pv_max ? "the PV's low limit must be below the high one"
						  : NULL;
}

static json_t *start(struct service_request *request, struct loop_service *loops)
{
	struct watched_loop *watched = named_loop(request);
	struct tune_session session = {
		.id = loops->session ? loops->session->id + 1 : 1,
		.lease_end = rt_monotonic() + LEASE,
		.plan = { .request = { .wants_derivative = json_is_true(
					       json_object_get(request->arguments, "pid")),
				       .ms = number_or(request, "ms", DEFAULT_MS),
				       .max_points = LIVE_POINTS },
			  .rest = number_or(request, "rest", NAN),
			  .longest = number_or(request, "longest", USUAL_LONGEST) },
		.step = number_or(request, "step", NAN),
		.pv_min = number_or(request, "pv_min", NAN),
		.pv_max = number_or(request, "pv_max", NAN),
		.watched = watched,
	};

	if (!watched)
		return NULL;
	if (loops->session && tune_is_running(loops->session))
		return service_fail(request, "%s is tuning %s; one test runs at a time",
				    loops->session->actor, loops->session->name);
	if (why_not(&session, watched->loop.kind))
		return service_fail(request, "%s", why_not(&session, watched->loop.kind));
	if (loops->session)
		arena_destroy(loops->session->arena);
	loops->session = NULL;
	session.arena = arena_create(loops->arena);
	session.name = arena_strdup(session.arena, watched->loop.name);
	session.actor = arena_strdup(session.arena, request->actor->name);
	session.marked = tuning_pins_of(request->arena, watched->loop.kind);
	loops->session = arena_copy(session.arena, &session, sizeof(session));
	return status_json(request->arena, loops->session);
}

static json_t *status(struct service_request *request, struct loop_service *loops)
{
	struct tune_session *session = loops->session;

	if (!session)
		return json_pack("{s:s}", "state", "none");
	if (number_or(request, "id", session->id) != session->id)
		return service_fail(request, "that test is over, and another has been started");
	/* Whoever only looks on does not keep the test alive. */
	if (json_object_get(request->arguments, "id") && request->actor->role >= ROLE_ENGINEER)
		session->lease_end = rt_monotonic() + LEASE;
	return status_json(request->arena, session);
}

static json_t *cancel(struct service_request *request, struct loop_service *loops)
{
	if (loops->session && number_or(request, "id", loops->session->id) == loops->session->id)
		tune_abort(loops,
			   arena_printf(request->arena, "%s cancelled it", request->actor->name),
			   NULL);
	return status(request, loops);
}

static void make_change(void *context)
{
	struct change *change = context;
	void *instance = loop_instance(change->loop, cpu_program(change->loops->cpu));

	if (!instance)
		return;
	tuning_pins_read(&change->before, instance);
	if (change->settings) {
		memcpy(change->scratch, instance, change->loop->kind->builtin->frame_size);
		change->loop->kind->set(change->scratch, change->settings);
		tuning_pins_read(&change->after, change->scratch);
	}
	change->is_done =
		!(tuning_pins_differing(&change->before, &change->after) & change->forbidden);
	if (change->is_done)
		tuning_pins_write(&change->after, instance);
}

static json_t *change_settings(struct service_request *request, struct change *change)
{
	struct arena *arena = request->arena;
	const char *old, *new;
	uint32_t which;

	change->before = change->after;
	change->scratch = arena_alloc(arena, change->loop->kind->builtin->frame_size);
	cpu_request(change->loops->cpu, make_change, change);
	which = tuning_pins_differing(&change->before, &change->after);
	old = tuning_pins_text(arena, &change->before, which, true);
	new = tuning_pins_text(arena, &change->after, which, true);
	if (!change->is_done && !which)
		return service_fail(request, "the program has deleted the instance");
	if (!change->is_done)
		return service_fail(
			request,
			"nothing was changed: the program writes %s on every call\n"
			"  hint: give it %s in the program, or take those inputs out "
			"of the CALL",
			tuning_pins_text(arena, &change->after, which & change->forbidden, false),
			new);
	service_note_change(request, "%s %s: %s; before, %s",
			    change->settings ? "tuned" : "undid the tuning of", change->loop->name,
			    new, old);
	return json_pack("{s:o, s:s, s:s}", "loop", service_text(change->loop->name), "old", old,
			 "new", new);
}

static struct undo *undo_for(struct loop_service *loops, const char *name)
{
	VEC_FOR(undo, &loops->undos)
		if (strcmp(undo->name, name) == 0)
			return undo;
	name = arena_strdup(loops->arena, name);
	*VEC_ADD(loops->arena, &loops->undos) = (struct undo){ .name = name };
	return &loops->undos.items[loops->undos.count - 1];
}

static json_t *apply(struct service_request *request, struct loop_service *loops)
{
	const struct tune_session *session = loops->session;
	struct watched_loop *watched = named_loop(request);
	struct pid_settings settings;
	struct change change = { .loops = loops, .settings = &settings };
	json_t *reply;

	if (!watched)
		return NULL;
	if (!session || session->state != TUNE_PROPOSED ||
	    strcmp(session->name, watched->loop.name) != 0 ||
	    session->marked.kind != watched->loop.kind)
		return service_fail(request, "the last test has left no proposal for %s",
				    watched->loop.name);
	settings =
		pid_stretched(step_test_tuning(session->test)->settings, 1 / session->time_factor);
	change.loop = &watched->loop;
	change.forbidden = session->written_pins;
	change.after = session->marked;
	reply = change_settings(request, &change);
	if (reply && tuning_pins_differing(&change.before, &change.after)) {
		struct undo *undo = undo_for(loops, session->name);

		undo->pins = change.before;
		undo->is_possible = true;
	}
	return reply;
}

static json_t *undo(struct service_request *request, struct loop_service *loops)
{
	struct watched_loop *watched = named_loop(request);
	struct undo *last = watched ? undo_for(loops, watched->loop.name) : NULL;

	if (!last)
		return NULL;
	if (tune_is_running(loops->session) && loops->session->watched == watched)
		return service_fail(request, "a test is running on %s", last->name);
	if (!last->is_possible || last->pins.kind != watched->loop.kind)
		return service_fail(request,
				    "there is nothing to undo for %s since takt started\n"
				    "  hint: `takt diag` shows the values before each change",
				    last->name);
	last->is_possible = false;
	return change_settings(
		request,
		&(struct change){ .loops = loops, .loop = &watched->loop, .after = last->pins });
}

#define LOCKED(command) \
	static json_t *run_##command(struct service_request *request) \
	{ \
		json_t *reply; \
\
		loops_lock(request->context); \
		reply = command(request, request->context); \
		loops_unlock(request->context); \
		return reply; \
	}

LOCKED(start)
LOCKED(status)
LOCKED(cancel)
LOCKED(apply)
LOCKED(undo)

const struct service_command tune_commands[] = {
	{ .name = "tune-start", .role = ROLE_ENGINEER, .run = run_start },
	{ .name = "tune-status", .role = ROLE_VIEWER, .run = run_status },
	{ .name = "tune-cancel", .role = ROLE_OPERATOR, .run = run_cancel },
	{ .name = "tune-apply", .role = ROLE_ENGINEER, .run = run_apply },
	{ .name = "tune-undo", .role = ROLE_ENGINEER, .run = run_undo },
	{ 0 },
};
