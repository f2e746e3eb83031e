#include "io/serial/backlog.h"

#include <pthread.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "lib/duration.h"

/* A working adapter has taken a frame by then, even on a PC that is overloaded. */
#define PATIENCE (100 * NS_PER_MS)
/* SIGRTMIN itself is the CPU's. */
#define INTERRUPTION (SIGRTMIN + 1)

static bool has_unsent_bytes(int fd)
{
	int count = 0;

	return ioctl(fd, TIOCOUTQ, &count) == 0 && count > 0;
}

bool backlog_admits(struct backlog *backlog, int fd, int64_t now, int64_t wire_time)
{
	/* Asking is a system call, which a fast bus need not make for every frame. */
	if (now + wire_time + PATIENCE / 2 > backlog->empty_by && !has_unsent_bytes(fd))
		backlog->empty_by = now + wire_time + PATIENCE;
	return now <= backlog->empty_by;
}

static void do_nothing(int number)
{
	(void)number;
}

/* Only CAP_SYS_ADMIN may shorten a port's closing_wait, but any signal ends it. */
static void close_interrupted(int fd, timer_t timer)
{
	static const struct itimerspec each_second = { { .tv_sec = 1 }, { .tv_sec = 1 } };
	sigset_t interruption, before;

	sigaction(INTERRUPTION, &(struct sigaction){ .sa_handler = do_nothing }, NULL);
	sigemptyset(&interruption);
	sigaddset(&interruption, INTERRUPTION);
	pthread_sigmask(SIG_UNBLOCK, &interruption, &before);
	timer_settime(timer, 0, &each_second, NULL);
	close(fd);
	timer_delete(timer);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void backlog_close(int fd)
{
	struct sigevent event = { .sigev_notify = SIGEV_THREAD_ID, .sigev_signo = INTERRUPTION };
	timer_t timer;

	event._sigev_un._tid = gettid(); /* glibc 2.36 lacks the name sigev_notify_thread_id */
	if (has_unsent_bytes(fd) && timer_create(CLOCK_MONOTONIC, &event, &timer) == 0)
		close_interrupted(fd, timer);
	else
		close(fd);
}
