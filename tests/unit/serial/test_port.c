#include <dirent.h>
#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io/serial/line.h"
#include "rt/clock.h"
#include "tests/unit/serial/fake_usb.h"
#include "tests/unit/unit.h"

static struct serial *port_at(const char *path)
{
	return serial_create(test_arena(),
			     &(struct serial_settings){ .port = path, .baud = 500000 });
}

static struct serial *far_end(struct arena *arena, const char **path)
{
	struct serial *serial = serial_create_pty(arena, path);

	if (!serial && errno == ENOSYS) {
		fputs("skipped: there is no TCSETS2 here, as under qemu-user 7\n", stderr);
		_exit(EXIT_SUCCESS);
	}
	ck_assert_ptr_nonnull(serial);
	return serial;
}

static void expect_bytes(struct serial *serial, const uint8_t *expected, size_t count)
{
	uint8_t bytes[256];

	for (size_t have = 0; have < count;) {
		bool is_damaged;
		ssize_t more = serial_read(serial, bytes + have, count - have, NEVER, &is_damaged);

		ck_assert(more > 0 && !is_damaged);
		have += (size_t)more;
	}
	ck_assert_mem_eq(bytes, expected, count);
}

TEST(port, every_byte_passes_unchanged_both_ways)
{
	const char *path;
	struct serial *far = far_end(test_arena(), &path), *near = port_at(path);
	uint8_t bytes[256];
	bool is_damaged;

	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i] = (uint8_t)(i - 1); /* FF 00 first, which looks like a mark */
	ck_assert_int_eq(serial_open(near), SERIAL_OPENED);
	ck_assert(serial_set_baud(near, 45450));
	ck_assert(serial_write(near, bytes, sizeof(bytes)));
	expect_bytes(far, bytes, sizeof(bytes));
	ck_assert(serial_write(far, bytes, sizeof(bytes)));
	expect_bytes(near, bytes, sizeof(bytes));
	ck_assert_int_eq(serial_read(far, bytes, 1, rt_monotonic() + NS_PER_MS, &is_damaged), 0);
	ck_assert_int_eq(serial_read(near, bytes, 1, 0, &is_damaged), 0);
}

TEST(port, has_one_user_at_a_time)
{
	const char *path;

	far_end(test_arena(), &path);

	struct serial *first = port_at(path), *second = port_at(path);

	ck_assert_int_eq(serial_open(first), SERIAL_OPENED);
	ck_assert_int_eq(serial_open(second), SERIAL_UNFIT);
	assert_contains(serial_problem(second), "in use by another");
	serial_close(first);
	ck_assert_int_eq(serial_open(second), SERIAL_OPENED);
}

TEST_EACH(port, says_why_it_does_not_open, 4)
{
	static const struct {
		const char *path, *reason;
		enum serial_open_result result;
	} cases[] = {
		{ "/nonexistent/ttyUSB0", "plug the adapter in", SERIAL_ABSENT },
		{ "/dev/null", "not a serial port", SERIAL_UNFIT },
		{ "/", "folder", SERIAL_UNFIT },
		{ "ftdi:0403", "VENDOR:PRODUCT", SERIAL_UNFIT },
	};
	struct serial *serial = port_at(cases[_i].path);

	ck_assert_int_eq(serial_open(serial), cases[_i].result);
	assert_contains(serial_problem(serial), cases[_i].path);
	assert_contains(serial_problem(serial), cases[_i].reason);
}

TEST(port, a_peer_that_never_reads_does_not_block_the_writer)
{
	static const uint8_t frame[LINE_MAX_FRAME];
	const char *path;
	bool is_fine = true;

	far_end(test_arena(), &path);

	struct serial *near = port_at(path);

	serial_open(near);
	for (uint32_t i = 0; i < 2000; i++)
		is_fine &= serial_write(near, frame, sizeof(frame));
	ck_assert(is_fine);
}

TEST(port, an_adapter_that_wakes_finds_no_old_frames)
{
	const char *path;
	struct serial *far = far_end(test_arena(), &path), *near = port_at(path);
	uint8_t byte;
	bool is_damaged;

	ck_assert_int_eq(serial_open(near), SERIAL_OPENED);
	fake_tty_unsent = 1;
	ck_assert(serial_write(near, (const uint8_t *)"old", 3));
	ck_assert_int_eq(serial_read(far, &byte, 1, 0, &is_damaged), 0);
	fake_tty_unsent = 0;
	ck_assert(serial_write(near, (const uint8_t *)"new", 3));
	expect_bytes(far, (const uint8_t *)"new", 3);
}

TEST(port, libusb_gets_no_real_time_priority)
{
	sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ .sched_priority = 1 });
	ck_assert_int_ne(serial_open(port_at("ftdi:0403:0001:no such adapter")), SERIAL_OPENED);
	sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){ 0 });

	DIR *threads = opendir("/proc/self/task");

	ck_assert_ptr_nonnull(threads);
	for (const struct dirent *entry; (entry = readdir(threads));)
		ck_assert_int_ne(sched_getscheduler((pid_t)strtol(entry->d_name, NULL, 10)),
				 SCHED_FIFO);
	closedir(threads);
}

/* Plugs an adapter in, has it pulled out, plugs another in, and ends with a last frame. */
struct replugger {
	struct protocol protocol;
	const char *link;
	struct arena *adapter;
	struct serial *far;
	uint32_t openings, steps_away;
	bool is_open;
	char first_loss[SERIAL_PROBLEM_SIZE];
};

static const uint8_t farewell[] = { 0xDC, 0x02, 0x02 };

static void replug(struct protocol *self, int64_t now, const struct line_input *input,
		   struct line_output *output)
{
	struct replugger *test = CONTAINER_OF(self, struct replugger, protocol);
	const char *path;

	(void)input;
	output->deadline = now + 10 * NS_PER_MS;
	test->steps_away += !test->is_open;
	if (!test->is_open && !test->adapter) {
		test->adapter = arena_create(test_arena());
		test->far = far_end(test->adapter, &path);
		ck_assert_int_eq(symlink(path, test->link), 0);
	} else if (test->is_open && test->openings == 1) {
		unlink(test->link);
		arena_destroy(test->adapter);
		test->adapter = NULL;
	} else if (test->is_open) {
		memcpy(output->bytes, farewell, sizeof(farewell));
		output->count = sizeof(farewell);
		output->is_finished = true;
	}
}

static void note_port(struct protocol *self, int64_t now, const char *problem)
{
	struct replugger *test = CONTAINER_OF(self, struct replugger, protocol);

	(void)now;
	if (problem && test->is_open)
		snprintf(test->first_loss, sizeof(test->first_loss), "%s", problem);
	test->is_open = !problem;
	test->openings += !problem;
}

TEST(port, a_line_reopens_its_adapter_and_sends_its_last_frame)
{
	char folder[] = "/tmp/takt-port-XXXXXX";

	ck_assert_ptr_nonnull(mkdtemp(folder));

	struct replugger test = { .protocol = { replug, note_port },
				  .link = arena_printf(test_arena(), "%s/tty", folder) };
	struct serial *serial = port_at(test.link);

	line_run(serial, &test.protocol);
	unlink(test.link);
	rmdir(folder);
	ck_assert_uint_eq(test.openings, 2);
	ck_assert_uint_ge(test.steps_away, 2);
	assert_contains(test.first_loss, "is gone");
	ck_assert(!serial_is_open(serial));
	expect_bytes(test.far, farewell, sizeof(farewell));
}
