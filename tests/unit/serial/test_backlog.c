/* A socket answers TIOCOUTQ as a tty does, and with SO_LINGER its close() waits as a tty's does. */
#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <pthread.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#include "io/serial/backlog.h"
#include "lib/duration.h"
#include "tests/unit/unit.h"

TEST(backlog, admits_nothing_more_until_an_overdue_frame_has_left)
{
	struct backlog backlog = { 0 };
	int ends[2];
	char byte;

	ck_assert_int_eq(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
	ck_assert(backlog_admits(&backlog, ends[0], 1000 * NS_PER_MS, 300 * NS_PER_MS));
	ck_assert_int_eq(write(ends[0], "x", 1), 1);
	ck_assert(backlog_admits(&backlog, ends[0], 1400 * NS_PER_MS, 300 * NS_PER_MS));
	ck_assert(!backlog_admits(&backlog, ends[0], 1401 * NS_PER_MS, 300 * NS_PER_MS));
	ck_assert(!backlog_admits(&backlog, ends[0], NS_PER_MINUTE, 0));
	ck_assert_int_eq(read(ends[1], &byte, 1), 1);
	ck_assert(backlog_admits(&backlog, ends[0], NS_PER_MINUTE, 0));
	backlog_close(ends[0]);
	ck_assert_int_eq(read(ends[1], &byte, 1), 0);
	close(ends[1]);
}

static int connection_that_never_drains(void)
{
	static const char bytes[1 << 16];
	struct sockaddr_in address = { AF_INET, .sin_addr = { htonl(INADDR_LOOPBACK) } };
	struct linger for_a_day = { true, 24 * 60 * 60 };
	socklen_t size = sizeof(address);
	int listener = socket(AF_INET, SOCK_STREAM, 0), fd = socket(AF_INET, SOCK_STREAM, 0);

	ck_assert(listener >= 0 && fd >= 0);
	arena_defer_close(test_arena(), listener);
	ck_assert(bind(listener, (struct sockaddr *)&address, size) == 0 &&
		  listen(listener, 1) == 0 &&
		  getsockname(listener, (struct sockaddr *)&address, &size) == 0 &&
		  connect(fd, (struct sockaddr *)&address, size) == 0 &&
		  setsockopt(fd, SOL_SOCKET, SO_LINGER, &for_a_day, sizeof(for_a_day)) == 0);
	while (send(fd, bytes, sizeof(bytes), MSG_DONTWAIT) > 0)
		;
	return fd;
}

TEST(backlog, closes_a_port_that_never_drains_on_a_thread_that_blocks_signals)
{
	int fd = connection_that_never_drains();
	sigset_t signals;

	sigemptyset(&signals);
	for (int number = SIGRTMIN; number <= SIGRTMAX; number++)
		sigaddset(&signals, number);
	pthread_sigmask(SIG_BLOCK, &signals, NULL);
	backlog_close(fd);
	ck_assert(fcntl(fd, F_GETFD) < 0 && errno == EBADF);
	pthread_sigmask(SIG_BLOCK, NULL, &signals);
	ck_assert(sigismember(&signals, SIGRTMIN + 1));
}
