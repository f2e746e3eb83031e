#include "rt/thread.h"

#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* Locked stacks count in full, so the default of 8 MiB will not do. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
enum { STACK_SIZE = 2048 * 1024 };
#else
enum { STACK_SIZE = 256 * 1024 };
#endif

/* Without real-time rights nothing is locked, and one thread has every OB on its stack. */
static _Atomic size_t stack_size = 8 * STACK_SIZE;

/* The core that the main thread has given up, and that the process still has. */
static _Atomic int32_t vacated_core = ANY_CORE;

static cpu_set_t process_cores(void)
{
	int32_t vacated = vacated_core;
	cpu_set_t cores;

	CPU_ZERO(&cores);
	sched_getaffinity(getpid(), sizeof(cores), &cores);
	if (vacated != ANY_CORE)
		CPU_SET(vacated, &cores);
	return cores;
}

static cpu_set_t choose_cores(struct rt_thread_settings settings)
{
	cpu_set_t cores = process_cores();

	if (settings.core == ANY_CORE)
		return cores;
	if (!settings.avoid_core) {
		CPU_ZERO(&cores);
		CPU_SET(settings.core, &cores);
	} else if (CPU_COUNT(&cores) > 1) {
		CPU_CLR(settings.core, &cores);
	}
	return cores;
}

static void block_process_signals(sigset_t *before)
{
	static const int32_t own_faults[] = { SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT };
	sigset_t blocked;

	sigfillset(&blocked);
	for (size_t i = 0; i < COUNT_OF(own_faults); i++)
		sigdelset(&blocked, own_faults[i]);
	pthread_sigmask(SIG_SETMASK, &blocked, before);
}

struct launch {
	void *(*run)(void *);
	void *context;
	sem_t has_begun;
};

static void *run_then_step_down(void *context)
{
	struct launch *launch = context;
	void *(*run)(void *) = launch->run;

	context = launch->context;
	sem_post(&launch->has_begun);
	run(context);
	sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){ 0 });
	return NULL;
}

/*
 * A thread takes the runtime's locks as it begins and as it ends, and a sanitizer's are spin locks:
 * one that pre-empted their holder would keep the core for ever. So real-time threads begin one at
 * a time, and end as ordinary ones.
 */
static int32_t create_realtime(pthread_t *id, const pthread_attr_t *attributes,
			       void *(*run)(void *), void *context)
{
	struct launch launch = { .run = run, .context = context };

	sem_init(&launch.has_begun, 0, 0);

	int32_t error = pthread_create(id, attributes, run_then_step_down, &launch);

	while (!error && sem_wait(&launch.has_begun) != 0)
		continue;
	sem_destroy(&launch.has_begun);
	return error;
}

int32_t rt_thread_start(struct rt_thread *thread, struct rt_thread_settings settings,
			void *(*run)(void *), void *context)
{
	struct sched_param parameters = { .sched_priority = settings.priority };
	cpu_set_t cores = choose_cores(settings);
	pthread_attr_t attributes;
	sigset_t signals;
	char name[16];

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, stack_size);
	pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
	pthread_attr_setschedpolicy(&attributes, settings.priority ? SCHED_FIFO : SCHED_OTHER);
	pthread_attr_setschedparam(&attributes, &parameters);

	int32_t error = pthread_attr_setaffinity_np(&attributes, sizeof(cores), &cores);

	block_process_signals(&signals);
	if (!error)
		error = settings.priority ? create_realtime(&thread->id, &attributes, run, context)
					  : pthread_create(&thread->id, &attributes, run, context);
	pthread_sigmask(SIG_SETMASK, &signals, NULL);
	pthread_attr_destroy(&attributes);
	if (error)
		return error;
	snprintf(name, sizeof(name), "%s", settings.name);
	pthread_setname_np(thread->id, name);
	thread->is_running = true;
	return 0;
}

void rt_thread_join(struct rt_thread *thread)
{
	if (thread->is_running)
		pthread_join(thread->id, NULL);
	thread->is_running = false;
}

void rt_vacate_core(int32_t core)
{
	struct rt_thread_settings elsewhere = { .core = core, .avoid_core = true };
	cpu_set_t all = process_cores(), others = choose_cores(elsewhere);

	if (CPU_EQUAL(&all, &others))
		return;
	vacated_core = core;
	sched_setaffinity(getpid(), sizeof(others), &others);
}

static void *do_nothing(void *context)
{
	return context;
}

static int32_t probe(int32_t priority, int32_t core)
{
	struct rt_thread thread = { 0 };
	struct rt_thread_settings settings = { "probe", priority, core, false };
	int32_t error = rt_thread_start(&thread, settings, do_nothing, NULL);

	rt_thread_join(&thread);
	return error;
}

static void raise_to_hard_limit(int32_t resource)
{
	struct rlimit limit;

	if (getrlimit(resource, &limit) == 0) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(resource, &limit);
	}
}

int32_t rt_probe_fifo(void)
{
	raise_to_hard_limit(RLIMIT_RTPRIO);
	return probe(PRIORITY_SUPERVISOR, ANY_CORE);
}

/* An isolated core is in no process's default set, so only trying tells. */
bool rt_core_is_usable(int32_t core)
{
	return core >= 0 && core < CPU_SETSIZE && probe(PRIORITY_ORDINARY, core) == 0;
}

static int32_t first_isolated_core(void)
{
	FILE *file = fopen("/sys/devices/system/cpu/isolated", "re");
	char list[32], *end = list;
	int32_t core = ANY_CORE;

	if (!file)
		return ANY_CORE;
	if (fgets(list, sizeof(list), file))
		core = (int32_t)strtol(list, &end, 10);
	fclose(file);
	return end == list ? ANY_CORE : core;
}

int32_t rt_default_core(void)
{
	cpu_set_t cores = process_cores();
	int32_t core = first_isolated_core();

	if (rt_core_is_usable(core))
		return core;
	for (core = CPU_SETSIZE - 1; core > 0 && !CPU_ISSET(core, &cores); core--)
		continue;
	return core;
}

/*
 * Under a finite limit, MCL_FUTURE turns into allocations that fail later. So it is kept only if
 * a mapping past the limit can be locked, which is what CAP_IPC_LOCK allows.
 */
static bool may_lock_without_limit(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_MEMLOCK, &limit) != 0)
		return false;
	if (limit.rlim_cur == RLIM_INFINITY)
		return true;

	size_t size = limit.rlim_cur + 1024 * 1024;
	void *range = mmap(NULL, size, PROT_NONE,
			   MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_LOCKED, -1, 0);

	if (range == MAP_FAILED)
		return false;
	munmap(range, size);
	return true;
}

int32_t rt_lock_memory(void)
{
	pthread_attr_t attributes;

	raise_to_hard_limit(RLIMIT_MEMLOCK);
	/* Or each thread, a library's too, would bring a heap and a stack to be locked in full. */
	mallopt(M_ARENA_MAX, 1);
	stack_size = STACK_SIZE;
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_SIZE);
	pthread_setattr_default_np(&attributes);
	pthread_attr_destroy(&attributes);
	if (!may_lock_without_limit())
		return ENOMEM;
	return mlockall(MCL_CURRENT | MCL_FUTURE) == 0 ? 0 : errno;
}

int32_t rt_forbid_deep_sleep(struct arena *arena)
{
	static const int32_t longest_wake_up_us = 0;
	int fd = open("/dev/cpu_dma_latency", O_WRONLY | O_CLOEXEC);

	if (fd < 0)
		return errno;
	arena_defer_close(arena, fd);
	return write(fd, &longest_wake_up_us, sizeof(longest_wake_up_us)) < 0 ? errno : 0;
}
