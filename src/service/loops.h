/*
 * loops.h: watches a CPU's control loops, and tunes one at a time. It adds the commands "loops",
 * "tune-start", "tune-status", "tune-cancel", "tune-apply" and "tune-undo": see docs/control.md.
 */
#ifndef TAKT_SERVICE_LOOPS_H
#define TAKT_SERVICE_LOOPS_H
#include "loops/tuner.h"
#include "service/service.h"

struct loop_service;

/* Before any server starts. */
struct loop_service *loop_service_create(struct arena *arena, struct service *service);
/* An rt_task, for a thread that may call the service. */
int64_t loop_service_run(void *loop_service, int64_t now);
/* Ends a test and restores its loop. Before the data is stored for the last time. */
void loop_service_stop(struct loop_service *loops);

/* Of a tuning without a refusal. The proposed times are divided by time_factor, to be entered. */
json_t *tuning_json(struct arena *arena, const struct tuning *tuning,
		    const struct tuning_request *request, double time_factor);

#endif
