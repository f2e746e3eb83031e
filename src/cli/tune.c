#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/tune_print.h"
#include "lib/duration.h"
#include "lib/json_values.h"
#include "lib/number.h"
#include "loops/recording.h"
#include "rt/clock.h"
#include "service/loops.h"

#define POLL_INTERVAL (100 * NS_PER_MS)

struct progress {
	char state[16];
	double next_line; /* seconds into the test */
	bool has_begun, is_on_terminal;
};

static bool option_real(const struct invocation *invocation, const char *name, double *value)
{
	const char *text = option_value(invocation, name);

	if (!text || parse_real(text, value))
		return true;
	usage_error(invocation, "--%s takes a number, not \"%.40s\"", name, text);
	return false;
}

static bool option_seconds(const struct invocation *invocation, const char *name, double *value)
{
	int64_t ns = 0;

	if (!option_value(invocation, name))
		return true;
	if (!option_duration(invocation, name, &ns))
		return false;
	*value = (double)ns / NS_PER_S;
	if (ns >= NS_PER_MS && ns <= NS_PER_DAY)
		return true;
	usage_error(invocation, "--%s takes 1ms to 1d", name);
	return false;
}

static bool option_ms(const struct invocation *invocation, double *ms)
{
	if (!option_real(invocation, "ms", ms))
		return false;
	if (*ms >= LOWEST_MS && *ms <= HIGHEST_MS)
		return true;
	usage_error(invocation, "--ms takes %g to %g", LOWEST_MS, HIGHEST_MS);
	return false;
}

static bool has_none_of(const struct invocation *invocation, const char *const *names,
			const char *why)
{
	for (; *names; names++) {
		if (option_value(invocation, *names)) {
			usage_error(invocation, "--%s %s", *names, why);
			return false;
		}
	}
	return true;
}

static bool option_present(const struct invocation *invocation, struct pid_settings *present)
{
	const char *text = option_value(invocation, "present");
	char *rest = text ? arena_strdup(invocation->arena, text) : NULL;
	double values[4] = { 0, 0, 0, NAN };
	bool is_fine = true;

	for (size_t i = 0; rest && is_fine; i++)
		is_fine = i < COUNT_OF(values) && parse_real(strsep(&rest, ","), &values[i]) &&
			  (i == 0 || values[i] >= 0);
	*present = (struct pid_settings){ values[0], values[1], values[2],
					  isnan(values[3]) ? values[2] / 5 : values[3] };
	if (!is_fine)
		usage_error(invocation,
			    "--present takes GAIN,TI[,TD[,TM_LAG]], with times in seconds");
	return is_fine;
}

static void show_result(const struct invocation *invocation, const json_t *result)
{
	if (option_value(invocation, "json"))
		print_json(result);
	else
		print_proposal(result);
}

static enum exit_status tune_from_file(struct invocation *invocation, const char *path)
{
	static const char *const live_only[] = { "apply", "apply-last", "undo",
						 "step",  "pv-min",	"pv-max",
						 "rest",  "longest",	NULL };
	struct report *report = report_create(invocation->arena);
	struct tuning_request request = { .wants_derivative = option_value(invocation, "pid"),
					  .ms = DEFAULT_MS,
					  .max_points = OFFLINE_POINTS };
	struct samples samples;
	struct tuning tuning = { 0 };
	json_t *result;

	if (!takes_no_words(invocation) ||
	    !has_none_of(invocation, live_only, "is for a running loop, not for --data") ||
	    !option_seconds(invocation, "cycle", &request.present.cycle) ||
	    !option_ms(invocation, &request.ms) ||
	    !option_present(invocation, &request.present.settings))
		return EXIT_USAGE;
	if (request.present.cycle == 0)
		return usage_error(invocation,
				   "say how often the controller runs, as --cycle 100ms");
	if (recording_read(invocation->arena, report, path, option_value(invocation, "columns"),
			   &samples))
		tuning = tune(invocation->arena, samples, &request);
	if (tuning.refusal) {
		report_error(report, FILE_POS(path), "cannot tune from this: %s", tuning.refusal);
		report_hint(report, "%s", tuning.remedy);
	}
	if (!show_report(report))
		return EXIT_FAILED;
	result = tuning_json(invocation->arena, &tuning, &request, 1);
	show_result(invocation, result);
	json_decref(result);
	return EXIT_FINE;
}

static void announce(const json_t *status)
{
	fprintf(stderr, "%s: holding the output", json_text_at(status, "loop"));
	if (json_is_number(json_object_get(status, "held_output")))
		fprintf(stderr, " at %.4g", json_number_at(status, "held_output"));
	fprintf(stderr,
		", then a step of %+.4g.\nA PV outside %.4g to %.4g, or Ctrl-C, ends the test and "
		"restores the loop.\n",
		json_number_at(status, "step"), json_number_at(status, "pv_min"),
		json_number_at(status, "pv_max"));
}

/* One line that is rewritten on a terminal; elsewhere a line now and then. */
static void show_progress(struct progress *progress, const json_t *status)
{
	const char *state = json_text_at(status, "state");
	double elapsed = json_number_at(status, "elapsed");

	if (!json_object_get(status, "step"))
		return;
	if (!progress->has_begun)
		announce(status);
	progress->has_begun = true;
	if (!progress->is_on_terminal && elapsed < progress->next_line &&
	    strcmp(state, progress->state) == 0)
		return;
	snprintf(progress->state, sizeof(progress->state), "%s", state);
	progress->next_line = 1.2 * elapsed + 5;
	fprintf(stderr, "%6.0f s  %-9s  output %+-7.3g  PV %-9.5g  %3.0f %%%c", elapsed, state,
		json_number_at(status, "moved"), json_number_at(status, "pv"),
		100 * json_number_at(status, "progress"), progress->is_on_terminal ? '\r' : '\n');
}

static bool has_ended(const json_t *status)
{
	return json_object_get(status, "result") || json_object_get(status, "problem");
}

/* Asking for the status is also what keeps the test alive. */
static const json_t *follow(struct invocation *invocation, const json_t *status)
{
	struct progress progress = { .is_on_terminal = isatty(STDERR_FILENO) };
	json_int_t id = (json_int_t)json_number_at(status, "id");

	while (status && !has_ended(status)) {
		rt_sleep_until(rt_monotonic() + POLL_INTERVAL);
		status = call_cpu(invocation, was_interrupted() ? "tune-cancel" : "tune-status",
				  json_pack("{s:I}", "id", id));
		show_progress(&progress, status);
	}
	if (progress.has_begun)
		fputs(progress.is_on_terminal ? "\n\n" : "\n", stderr);
	return status;
}

/* The change goes into `result` if there is one, to be printed with it. */
static bool change(struct invocation *invocation, const char *command, json_t *result)
{
	const json_t *reply = call_cpu(invocation, command,
				       json_pack("{s:s}", "loop", invocation->words.items[0]));

	if (!reply)
		return false;
	if (!option_value(invocation, "json"))
		printf("%s now has %s\nBefore, it had %s\n%s", json_text_at(reply, "loop"),
		       *json_text_at(reply, "new") ? json_text_at(reply, "new") : "those settings",
		       *json_text_at(reply, "old") ? json_text_at(reply, "old") : "the same",
		       strcmp(command, "tune-apply") == 0
			       ? "--undo goes back. Enter the new values in the source too.\n"
			       : "");
	else if (result)
		json_object_set_new(result, "applied", json_deep_copy(reply));
	else
		print_json(reply);
	return true;
}

static enum exit_status finish(struct invocation *invocation, const json_t *status)
{
	json_t *result = json_incref(json_object_get(status, "result"));
	bool as_json = option_value(invocation, "json"), is_fine = true;

	if (!result)
		return command_failed("%s is %s, and not tuned: %s%s%s",
				      json_text_at(status, "loop"),
				      json_object_get(status, "step") ? "restored" : "untouched",
				      json_text_at(status, "problem"),
				      json_object_get(status, "hint") ? "\n  hint: " : "",
				      json_text_at(status, "hint"));
	if (!as_json) {
		print_proposal(result);
		putchar('\n');
		fflush(stdout);
	}
	if (option_value(invocation, "apply") && !was_interrupted())
		is_fine = change(invocation, "tune-apply", result);
	else if (!as_json)
		puts("The loop is restored, and nothing has changed. --apply-last takes these "
		     "settings.");
	if (as_json)
		print_json(result);
	json_decref(result);
	return is_fine ? EXIT_FINE : EXIT_FAILED;
}

static enum exit_status tune_live(struct invocation *invocation)
{
	double step = NAN, low = NAN, high = NAN, rest = NAN, longest = NAN, ms = DEFAULT_MS;
	const json_t *status;

	if (!option_real(invocation, "step", &step) || !option_real(invocation, "pv-min", &low) ||
	    !option_real(invocation, "pv-max", &high) || !option_ms(invocation, &ms) ||
	    !option_seconds(invocation, "rest", &rest) ||
	    !option_seconds(invocation, "longest", &longest))
		return EXIT_USAGE;
	was_interrupted();
	status = call_cpu(invocation, "tune-start",
			  json_pack("{s:s, s:b, s:f, s:o, s:o, s:o, s:o, s:o}", "loop",
				    invocation->words.items[0], "pid",
				    option_value(invocation, "pid") != NULL, "ms", ms, "step",
				    json_measure(step), "pv_min", json_measure(low), "pv_max",
				    json_measure(high), "rest", json_measure(rest), "longest",
				    json_measure(longest)));
	status = follow(invocation, status);
	return status ? finish(invocation, status) : EXIT_FAILED;
}

static enum exit_status run(struct invocation *invocation)
{
	static const char *const file_only[] = { "cycle", "columns", "present", NULL };
	static const char *const applying[] = { "apply", "apply-last", NULL };
	const char *path = option_value(invocation, "data");
	bool undoes = option_value(invocation, "undo");

	if (path)
		return tune_from_file(invocation, path);
	if (invocation->words.count != 1)
		return usage_error(invocation, "name one loop, or a recording with --data");
	if (!has_none_of(invocation, file_only, "goes with --data") ||
	    (undoes && !has_none_of(invocation, applying, "and --undo exclude each other")))
		return EXIT_USAGE;
	if (!undoes && !option_value(invocation, "apply-last"))
		return tune_live(invocation);
	return change(invocation, undoes ? "tune-undo" : "tune-apply", NULL) ? EXIT_FINE
									     : EXIT_FAILED;
}

static const struct command_option options[] = {
	{ "pid", NULL, "propose PID settings, not PI" },
	{ "ms", "NUMBER", "peak sensitivity: 1.2 is gentle, 2 is tight (default 1.6)" },
	{ "json", NULL, "print the proposal as JSON, with times in seconds" },
	{ "step", "NUMBER", "the step of the output (default 10 % of its range)" },
	{ "pv-min", "NUMBER", "end the test below this PV (default: 35 % of its span lower)" },
	{ "pv-max", "NUMBER", "end the test above this PV (default: 35 % of its span higher)" },
	{ "rest", "TIME", "how long to watch before the step (default half of TI)" },
	{ "longest", "TIME", "how long the step may last (default 2h)" },
	{ "apply", NULL, "after the test, take the settings, without a bump" },
	{ "apply-last", NULL, "take what the last test proposed, without a new one" },
	{ "undo", NULL, "go back to the settings before the last ones taken" },
	{ "data", "FILE", "tune from a CSV file of time, output and PV" },
	{ "cycle", "TIME", "with --data: how often the controller runs" },
	{ "columns", "T,OUT,PV", "with --data: the three columns, by name or number" },
	{ "present", "GAIN,TI,TD", "with --data: the present settings, to compare with" },
	{ 0 },
};

const struct command command_tune = {
	.name = "tune",
	.usage = "LOOP [OPTION...] | --data FILE --cycle TIME [OPTION...]",
	.summary = "propose PI or PID settings, from a step test or a recording",
	.help = "On a running loop, takt holds the output, steps it once, and ends the test when "
		"it has seen enough. Nothing changes without --apply. A PV limit, Ctrl-C, a lost "
		"connection, a change of mode, a station fault, STOP or a reload ends the test and "
		"restores the loop. `takt loops` lists the loops.",
	.options = options,
	.talks_to_cpu = true,
	.run = run,
};
