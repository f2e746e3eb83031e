#include <sched.h>
#include <stdio.h>

#include "tests/unit/rt/threads.h"

struct policies {
	pthread_key_t key;
	int at_work, at_end;
};

static void note_end(void *context)
{
	((struct policies *)context)->at_end = sched_getscheduler(0);
}

static void *note_work(void *context)
{
	struct policies *policies = context;

	policies->at_work = sched_getscheduler(0);
	pthread_setspecific(policies->key, policies);
	return NULL;
}

/* A sanitizer too tidies up in a key's destructor, and takes spin locks there. */
TEST(thread, a_real_time_thread_ends_as_an_ordinary_one)
{
	struct policies policies = { .at_work = -1, .at_end = -1 };
	struct rt_thread thread = { 0 };

	if (rt_probe_fifo()) {
		printf("skipped: no right to SCHED_FIFO\n");
		return;
	}
	ck_assert_int_eq(pthread_key_create(&policies.key, note_end), 0);
	start_thread(&thread, PRE_EMPTING, true, note_work, &policies);
	rt_thread_join(&thread);
	pthread_key_delete(policies.key);
	ck_assert_int_eq(policies.at_work, SCHED_FIFO);
	ck_assert_int_eq(policies.at_end, SCHED_OTHER);
}
