#include <errno.h>
#include <stdio.h>

#include "io/modbus/link.h"
#include "rt/clock.h"
#include "rt/thread.h"
#include "tests/unit/serial/fake_usb.h"
#include "tests/unit/unit.h"

struct client {
	struct modbus_link *link;
	struct modbus_master *master;
};

static void *run_client(void *context)
{
	struct client *client = context;

	modbus_link_run(client->link, client->master);
	return NULL;
}

static void write_unanswered(struct io_bus *bus, uint8_t unit)
{
	struct modbus_job job = {
		.exchange = { unit, NS_PER_MS, .request = { MODBUS_WRITE_REGISTER, .count = 1 } }
	};

	ck_assert(io_post_job(bus, &job.head));
	while (job.head.state != IO_JOB_DONE)
		rt_sleep_until(rt_monotonic() + NS_PER_MS);
	ck_assert_int_eq(job.exchange.outcome, MODBUS_SILENCE);
}

TEST(modbus_link, an_adapter_that_wakes_finds_no_old_requests)
{
	struct arena *arena = test_arena();
	struct modbus_bus_config config = { .serial = { .baud = 115200,
							.parity = SERIAL_PARITY_NONE } };
	struct serial *far = serial_create_pty(arena, &config.serial.port);
	struct io_bus bus = { IO_BUS_MODBUS, .config = &config };
	struct rt_thread_settings ordinary = { "modbus", PRIORITY_ORDINARY, ANY_CORE, false };
	struct rt_thread thread = { 0 };
	uint8_t unit;
	bool is_damaged;

	if (!far && errno == ENOSYS) {
		fputs("skipped: there is no TCSETS2 here, as under qemu-user 7\n", stderr);
		return;
	}
	ck_assert_ptr_nonnull(far);
	io_bus_prepare(arena, &bus);
	bus.mode = IO_MODE_OPERATE;

	struct client client = { modbus_link_create(arena, &config),
				 modbus_master_create(arena, &bus) };

	ck_assert_int_eq(rt_thread_start(&thread, ordinary, run_client, &client), 0);
	fake_tty_unsent = 1;
	write_unanswered(&bus, 1);
	ck_assert_int_eq(serial_read(far, &unit, 1, 0, &is_damaged), 0);
	fake_tty_unsent = 0;
	write_unanswered(&bus, 2);
	ck_assert_int_eq(serial_read(far, &unit, 1, NEVER, &is_damaged), 1);
	ck_assert_uint_eq(unit, 2);
	bus.mode = IO_MODE_END;
	rt_thread_join(&thread);
}
