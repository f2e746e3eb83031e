/* trends.c: records loops, drives and chosen operands, and reads them back. */
#include "store/trends.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "lib/json_values.h"
#include "lib/text.h"
#include "service/web.h"

enum { MOST_ROWS = 2000, MOST_OF_A_KIND = 500 };

#define IN_MEMORY_BYTES (MIB / 2)

/* Each is read by its command, whose reply has a list of objects with these members. */
static const struct kind {
	const char *name, *command, *list, *key;
	const char *columns[TREND_COLUMNS];
	bool needs_run;
} kinds[] = {
	{ "loop", "loops", "loops", "name", { "output", "pv", "setpoint" }, true },
	{ "drive", "drives", "drives", "name", { "setpoint", "actual" }, false },
	{ "operand", "watch", "values", "operand", { "value" }, false },
};

struct trends {
	struct service *service;
	const struct trends_config *config;
	struct database *database;
	int64_t max_bytes, due;
	json_t *operands; /* the arguments of "watch" */
};

/* Samples within `width` ms become one row, of their means. */
struct rows {
	json_t *list;
	size_t columns;
	int64_t width, start;
	double sums[TREND_COLUMNS];
	uint32_t counts[TREND_COLUMNS], samples;
};

static int64_t date_ms(const struct trends *trends)
{
	return cpu_date(service_cpu(trends->service)) / NS_PER_MS;
}

static double number_of(const json_t *value)
{
	if (json_is_boolean(value))
		return json_is_true(value);
	return json_is_number(value) ? json_number_value(value) : NAN;
}

static void record_kind(struct trends *trends, const struct kind *kind, int64_t time)
{
	json_t *reply = service_view(trends->service, kind->command, trends->operands);
	const json_t *list = json_object_get(reply, kind->list);

	for (size_t i = 0; i < MIN(json_array_size(list), MOST_OF_A_KIND); i++) {
		const json_t *item = json_array_get(list, i);
		struct trend_sample sample = { .time = time };
		char name[TREND_NAME_SIZE];

		for (size_t c = 0; c < TREND_COLUMNS; c++)
			sample.values[c] = number_of(json_object_get(item, kind->columns[c]));
		snprintf(name, sizeof(name), "%s %s", kind->name,
			 json_string_value(json_object_get(item, kind->key)));
		trend_post(trends->database, name, &sample);
	}
	json_decref(reply);
}

int64_t trends_record(void *context, int64_t now)
{
	struct trends *trends = context;
	bool is_running = cpu_mode(service_cpu(trends->service)) == MODE_RUN;
	int64_t time = date_ms(trends), period = trends->config->period;

	for (const struct kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++)
		if (is_running || !kind->needs_run)
			record_kind(trends, kind, time);
	trends_post_limit(trends->database, trends->max_bytes);
	trends->due = trends->due + period > now ? trends->due + period : now + period;
	return trends->due;
}

static json_t *run_trends(struct service_request *request)
{
	const struct trends *trends = request->context;

	return json_pack("{s:I, s:o}", "period_ms",
			 (json_int_t)(trends->config->period / NS_PER_MS), "operands",
			 json_deep_copy(json_object_get(trends->operands, "operands")));
}

static void end_row(struct rows *rows)
{
	if (!rows->samples)
		return;

	json_t *row = json_pack("[I]", (json_int_t)rows->start);

	for (size_t c = 0; c < rows->columns; c++) {
		double mean = rows->counts[c] ? rows->sums[c] / rows->counts[c] : NAN;

		/* A counter has more digits than a REAL. */
		json_array_append_new(row,
				      mean == round(mean) ? json_real(mean) : json_measure(mean));
	}
	json_array_append_new(rows->list, row);
	*rows = (struct rows){ .list = rows->list, .columns = rows->columns, .width = rows->width };
}

static void add_sample(const struct trend_sample *sample, void *context)
{
	struct rows *rows = context;

	if (sample->time - rows->start >= rows->width)
		end_row(rows);
	if (!rows->samples++)
		rows->start = sample->time;
	for (size_t c = 0; c < TREND_COLUMNS; c++) {
		if (isfinite(sample->values[c])) {
			rows->sums[c] += sample->values[c];
			rows->counts[c]++;
		}
	}
}

static bool read_whole(const struct service_request *request, const char *name, int64_t most,
		       int64_t *value)
{
	const json_t *given = json_object_get(request->arguments, name);

	if (given)
		*value = json_is_integer(given) ? json_integer_value(given) : -1;
	return *value >= 0 && *value <= most;
}

static const struct kind *kind_asked_for(const struct service_request *request)
{
	for (const struct kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++)
		if (service_argument(request, kind->name))
			return kind;
	return NULL;
}

static json_t *run_trend(struct service_request *request)
{
	struct trends *trends = request->context;
	const struct kind *kind = kind_asked_for(request);
	struct trend_range range = { .to = date_ms(trends), .limit = MOST_ROWS };
	int64_t points = 0, latest = INT64_MAX / NS_PER_MS;

	if (!kind)
		return service_fail(request, "name a \"loop\", a \"drive\" or an \"operand\"");
	if (!read_whole(request, "from", latest, &range.from) ||
	    !read_whole(request, "to", latest, &range.to) ||
	    !read_whole(request, "points", MOST_ROWS, &points))
		return service_fail(request,
				    "\"from\" and \"to\" are ms since 1970, and \"points\" is at "
				    "most %d",
				    MOST_ROWS);

	struct rows rows = { .list = json_array(), .width = 1 };
	json_t *columns = json_pack("[s]", "time");

	while (rows.columns < TREND_COLUMNS && kind->columns[rows.columns])
		json_array_append_new(columns, json_string(kind->columns[rows.columns++]));
	if (points) {
		rows.width = MAX(range.to - range.from, 0) / points + 1;
		range.limit = -1;
	}
	range.name = arena_printf(request->arena, "%s %s", kind->name,
				  service_argument(request, kind->name));

	bool is_read = trend_read(trends->database, range, add_sample, &rows);

	end_row(&rows);

	json_t *reply =
		json_pack("{s:o, s:o, s:I, s:b}", "columns", columns, "rows", rows.list, "step_ms",
			  (json_int_t)MAX(rows.width, trends->config->period / NS_PER_MS), "more",
			  !points && json_array_size(rows.list) == MOST_ROWS);

	if (is_read)
		return reply;
	json_decref(reply);
	return service_fail(request, "the trends cannot be read");
}

bool trends_check(const struct config *config, const struct program *program, struct report *report)
{
	if (!config->trends)
		return true;

	struct arena *arena = arena_create(config->arena);
	uint32_t errors = report_errors(report);

	VEC_FOR(name, &config->trends->operands) {
		struct operand operand;
		const char *problem = operand_parse(arena, program, *name, &operand);

		if (!problem &&
		    (operand.type->bits > 32 || operand.type->kind == TYPE_ARRAY ||
		     operand.type->kind == TYPE_STRUCT || operand.type->kind == TYPE_STRING))
			problem = "only a bit or a number has a trend";
		if (problem)
			report_error(report, config->trends->operands_pos, "%.200s: %s", *name,
				     problem);
	}
	arena_destroy(arena);
	return report_errors(report) == errors;
}

static void release_operands(void *trends)
{
	json_decref(((struct trends *)trends)->operands);
}

struct trends *trends_create(struct arena *arena, struct service *service, struct store *store,
			     struct report *report)
{
	static const struct service_command commands[] = {
		{ "trends", ROLE_VIEWER, run_trends, false },
		{ "trend", ROLE_VIEWER, run_trend, false },
		{ 0 },
	};
	struct trends *trends = ARENA_NEW(arena, struct trends);
	json_t *names = json_array();

	trends->service = service;
	trends->config = service_config(service)->trends;
	trends->max_bytes =
		store ? trends->config->max_mib * (int64_t)MIB : (int64_t)IN_MEMORY_BYTES;
	VEC_FOR(name, &trends->config->operands)
		json_array_append_new(names, service_text(*name));
	trends->operands = json_pack("{s:o}", "operands", names);
	arena_defer(arena, release_operands, trends);
	trends->database = database_open(arena, store, report, &trends_schema);
	service_add_commands(service, commands, trends);
	if (!trends->database)
		return NULL;
	return trends_check(service_config(service), cpu_program(service_cpu(service)), report)
		       ? trends
		       : NULL;
}
