/*
 * libmodbus checks a reply's function and length; on RTU its checksum and unit, on TCP its
 * transaction number. It leaves to its caller the gap between frames, and whatever arrives late.
 * Its own error recovery stays off, since that repeats a failed write for ever.
 */
#include "io/modbus/link.h"

#include <errno.h>
#include <fcntl.h>
#include <modbus.h>
#include <poll.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <termios.h>
#include <unistd.h>

#include "io/serial/backlog.h"
#include "lib/bytes.h"
#include "rt/clock.h"

#define BROADCAST_TURNAROUND (100 * NS_PER_MS)
#define ADAPTER_DELAY (20 * NS_PER_MS)

enum { DIAGNOSTIC_REPLY = 8, EXCEPTION_REPLY = 5 };

struct modbus_link {
	const struct modbus_bus_config *config;
	modbus_t *library;
	const char *name;
	bool is_open;
	struct backlog backlog;
	int64_t free_at;		/* the next request waits for this */
	bool owes_reply[UINT8_MAX + 1]; /* by unit */
};

/* It is a tty's last close that waits for its output, so that one is not left to libmodbus. */
static void close_link(struct modbus_link *link)
{
	if (!link->is_open)
		return;

	int tty = link->config->host ? -1
				     : fcntl(modbus_get_socket(link->library), F_DUPFD_CLOEXEC, 0);

	modbus_close(link->library);
	if (tty >= 0)
		backlog_close(tty);
	link->is_open = false;
}

static void destroy(void *context)
{
	struct modbus_link *link = context;

	close_link(link);
	modbus_free(link->library);
}

/* libmodbus waits with select(), and aborts on a descriptor that is too large for that. */
static void keep_descriptors_small(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur > FD_SETSIZE) {
		limit.rlim_cur = FD_SETSIZE;
		setrlimit(RLIMIT_NOFILE, &limit);
	}
}

struct modbus_link *modbus_link_create(struct arena *arena, const struct modbus_bus_config *config)
{
	struct modbus_link *link = ARENA_NEW(arena, struct modbus_link);
	const struct serial_settings *serial = &config->serial;

	keep_descriptors_small();
	link->config = config;
	if (config->host) {
		link->name = arena_printf(arena, "%s port %u", config->host, config->tcp_port);
		link->library = modbus_new_tcp_pi(config->host,
						  arena_printf(arena, "%u", config->tcp_port));
	} else {
		link->name = serial->port;
		link->library = modbus_new_rtu(serial->port, (int)serial->baud,
					       "EON"[serial->parity], 8, 1 + serial->two_stop_bits);
	}
	if (!link->library)
		arena_out_of_memory();
	arena_defer(arena, destroy, link);
	return link;
}

/*
 * A pseudo-terminal has no parity, and Debian's tcsetattr() fails for that unless the call changes
 * something else. On a port as a killed takt has left it, libmodbus would change nothing.
 */
static void unsettle(int fd)
{
	struct termios settings;

	if (tcgetattr(fd, &settings) == 0) {
		settings.c_iflag |= IGNBRK;
		tcsetattr(fd, TCSANOW, &settings);
	}
}

/* libmodbus takes no lock, and would change the rate under whoever holds one. */
static bool prepare_port(const char *port)
{
	int fd = open(port, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	bool is_free = fd < 0 || flock(fd, LOCK_EX | LOCK_NB) == 0;

	if (fd >= 0 && is_free)
		unsettle(fd);
	if (fd >= 0)
		close(fd);
	errno = EBUSY;
	return is_free;
}

/* Many devices close a connection that is idle, and modbus_flush() passes over that. */
static bool has_peer_closed(const struct modbus_link *link)
{
	struct pollfd connection = { modbus_get_socket(link->library), .events = POLLRDHUP };

	return link->config->host && poll(&connection, 1, 0) > 0;
}

static bool open_link(struct modbus_link *link)
{
	if (link->is_open && !has_peer_closed(link))
		return true;
	close_link(link);
	if (!link->config->host && !prepare_port(link->config->serial.port))
		return false;
	link->is_open = modbus_connect(link->library) == 0;
	if (link->is_open && !link->config->host)
		flock(modbus_get_socket(link->library), LOCK_EX | LOCK_NB);
	return link->is_open;
}

/* Reads until the room is full or the deadline has come. */
static size_t read_until(struct modbus_link *link, uint8_t *bytes, size_t room, int64_t deadline)
{
	struct pollfd port = { .fd = modbus_get_socket(link->library), .events = POLLIN };
	size_t count = 0;

	while (count < room) {
		int64_t left = deadline - rt_monotonic();

		if (left <= 0 || poll(&port, 1, (int)howmany(left, NS_PER_MS)) <= 0)
			break;

		ssize_t got = read(port.fd, bytes + count, room - count);

		if (got <= 0)
			break;
		count += (size_t)got;
	}
	return count;
}

static int send_raw(struct modbus_link *link, const struct modbus_exchange *exchange)
{
	uint8_t frame[1 + MODBUS_PDU_SIZE] = { exchange->unit };
	size_t size = 1 + modbus_build_request(&exchange->request, frame + 1);

	return modbus_send_raw_request(link->library, frame, (int)size);
}

static int fail_with(int error)
{
	errno = error;
	return -1;
}

/* libmodbus does not know how long the replies to functions 8 and 11 are. */
static int diagnose(struct modbus_link *link, struct modbus_exchange *exchange, int64_t timeout)
{
	int64_t deadline = rt_monotonic() + timeout;
	uint8_t reply[DIAGNOSTIC_REPLY] = { 0 };
	struct modbus_request *request = &exchange->request;

	if (link->config->host)
		return fail_with(EMBXILFUN);
	if (send_raw(link, exchange) < 0)
		return -1;

	size_t count = read_until(link, reply, EXCEPTION_REPLY, deadline);
	bool is_exception = reply[1] & MODBUS_EXCEPTION_FLAG;
	size_t size = is_exception ? EXCEPTION_REPLY : DIAGNOSTIC_REPLY;

	if (count + read_until(link, reply + count, size - count, deadline) < size)
		return fail_with(ETIMEDOUT);
	if (modbus_crc(reply, size))
		return fail_with(EMBBADCRC);
	if (reply[0] != exchange->unit)
		return fail_with(EMBBADSLAVE);
	if ((reply[1] & ~MODBUS_EXCEPTION_FLAG) != (uint8_t)request->function)
		return fail_with(EMBBADDATA);
	if (is_exception)
		return fail_with(reply[2] < MODBUS_EXCEPTION_MAX ? MODBUS_ENOBASE + reply[2]
								 : EMBBADEXC);
	if (request->function == MODBUS_COUNT_EVENTS)
		memcpy(request->data, reply + 2, 4);
	else if (memcmp(request->data, reply + 4, 2) != 0)
		return fail_with(EMBBADDATA);
	return 0;
}

static int move_bits(modbus_t *library, struct modbus_request *request)
{
	uint8_t bits[MODBUS_MAX_READ_BITS];
	int first = request->first, count = request->count;

	if (modbus_is_write(request->function)) {
		modbus_set_bits_from_bytes(bits, 0, request->count, request->data);
		return request->function == MODBUS_WRITE_COIL
			       ? modbus_write_bit(library, first, request->data[0] & 1)
			       : modbus_write_bits(library, first, count, bits);
	}

	int result = request->function == MODBUS_READ_COILS
			     ? modbus_read_bits(library, first, count, bits)
			     : modbus_read_input_bits(library, first, count, bits);

	memset(request->data, 0, sizeof(request->data));
	for (int i = 0; i < result; i++)
		request->data[i / 8] |= (uint8_t)(bits[i] << i % 8);
	return result;
}

static int move_registers(modbus_t *library, struct modbus_request *request)
{
	uint16_t words[MODBUS_MAX_READ_REGISTERS];
	int first = request->first, count = request->count;

	if (request->function == MODBUS_WRITE_REGISTER)
		return modbus_write_register(library, first, get_be16(request->data));
	if (request->function == MODBUS_WRITE_REGISTERS) {
		for (size_t i = 0; i < request->count; i++)
			words[i] = get_be16(request->data + 2 * i);
		return modbus_write_registers(library, first, count, words);
	}

	int result = request->function == MODBUS_READ_HOLDING
			     ? modbus_read_registers(library, first, count, words)
			     : modbus_read_input_registers(library, first, count, words);

	for (ptrdiff_t i = 0; i < result; i++)
		put_be16(request->data + 2 * i, words[i]);
	return result;
}

/* One limit for the whole reply, so that a device that trickles bytes cannot hold the line. */
static int64_t set_timeout(struct modbus_link *link, const struct modbus_exchange *exchange)
{
	const struct modbus_request *request = &exchange->request;
	int64_t timeout = exchange->timeout;

	if (!link->config->host)
		timeout += modbus_wire_time(&link->config->serial, request);
	modbus_set_byte_timeout(link->library, 0, 0);
	modbus_set_response_timeout(link->library, (uint32_t)(timeout / NS_PER_S),
				    (uint32_t)(timeout % NS_PER_S / NS_PER_US));
	return timeout;
}

static bool is_broadcast(const struct modbus_link *link, const struct modbus_exchange *exchange)
{
	return exchange->unit == MODBUS_BROADCAST && !link->config->host;
}

static bool is_backed_up(struct modbus_link *link, const struct modbus_request *request)
{
	return !link->config->host &&
	       !backlog_admits(&link->backlog, modbus_get_socket(link->library), rt_monotonic(),
			       modbus_wire_time(&link->config->serial, request));
}

/* Returns 0 or an errno value. */
static int transact(struct modbus_link *link, struct modbus_exchange *exchange)
{
	struct modbus_request *request = &exchange->request;
	int64_t timeout = set_timeout(link, exchange);
	int result;

	if (!open_link(link))
		return errno == ETIMEDOUT || errno == EINPROGRESS ? EHOSTUNREACH : errno;
	modbus_flush(link->library);
	if (is_backed_up(link, request))
		return ETIMEDOUT;
	if (modbus_set_slave(link->library, exchange->unit) < 0)
		return EMBXGPATH;
	if (is_broadcast(link, exchange))
		result = send_raw(link, exchange);
	else if (modbus_is_diagnostic(request->function))
		result = diagnose(link, exchange, timeout);
	else if (modbus_holds_bits(modbus_table_of(request->function)))
		result = move_bits(link->library, request);
	else
		result = move_registers(link->library, request);
	return result < 0 ? errno : 0;
}

static enum modbus_outcome outcome_of(int error)
{
	if (!error)
		return MODBUS_ANSWERED;
	if (error >= EMBXILFUN && error <= EMBXGTAR)
		return MODBUS_REFUSED;
	if (error == EMBBADCRC)
		return MODBUS_BAD_CHECKSUM;
	if (error == EMBBADSLAVE)
		return MODBUS_OTHER_UNIT;
	if (error >= MODBUS_ENOBASE)
		return MODBUS_BAD_REPLY;
	return error == ETIMEDOUT ? MODBUS_SILENCE : MODBUS_NO_LINK;
}

static bool is_missed(const struct modbus_exchange *exchange)
{
	return exchange->outcome != MODBUS_ANSWERED && exchange->outcome != MODBUS_REFUSED;
}

/*
 * An RTU reply does not say which request it answers. So after a miss the line is left alone for
 * another timeout; and the unit's next reply counts only if no second one follows it.
 */
static int64_t settle_line(struct modbus_link *link, struct modbus_exchange *exchange)
{
	const struct serial_settings *serial = &link->config->serial;
	int64_t wire_time = modbus_wire_time(serial, &exchange->request);
	int64_t patience = exchange->timeout + wire_time;
	bool *owes_reply = &link->owes_reply[exchange->unit];
	uint8_t byte;

	if (is_broadcast(link, exchange))
		return wire_time + BROADCAST_TURNAROUND;
	if (*owes_reply && !is_missed(exchange) &&
	    read_until(link, &byte, 1, rt_monotonic() + 2 * patience + ADAPTER_DELAY))
		exchange->outcome = MODBUS_BAD_REPLY;
	*owes_reply = is_missed(exchange);
	return *owes_reply ? patience : modbus_frame_gap(serial);
}

/* libmodbus gives ECONNREFUSED for a name that is unknown and a host that is off, too. */
static const char *link_problem(int error)
{
	return error == ECONNREFUSED ? "refused, unreachable or unknown" : strerror(error);
}

static void carry(struct modbus_link *link, struct modbus_exchange *exchange)
{
	const struct modbus_bus_config *config = link->config;
	int error = transact(link, exchange);
	int64_t rest = 0;

	exchange->outcome = outcome_of(error);
	exchange->exception =
		exchange->outcome == MODBUS_REFUSED ? (uint8_t)(error - MODBUS_ENOBASE) : 0;
	if (exchange->outcome == MODBUS_NO_LINK)
		snprintf(exchange->problem, sizeof(exchange->problem), "%s: %s; check %s",
			 link->name, link_problem(error),
			 config->host
				 ? "the host, the network and the device"
				 : "the adapter, its permissions, and that nothing else uses it");
	/* A late reply cannot follow onto a new connection. */
	if (exchange->outcome == MODBUS_NO_LINK || (is_missed(exchange) && config->host))
		close_link(link);
	else if (!config->host)
		rest = settle_line(link, exchange);
	link->free_at = rt_monotonic() + MAX(rest, config->pause);
}

void modbus_link_run(struct modbus_link *link, struct modbus_master *master)
{
	for (int64_t deadline = 0; deadline != NEVER;) {
		struct modbus_exchange *exchange =
			modbus_master_next(master, rt_monotonic(), &deadline);

		if (exchange) {
			carry(link, exchange);
			modbus_master_done(master, rt_monotonic());
			rt_sleep_until(link->free_at);
		} else if (deadline != NEVER) {
			rt_sleep_until(deadline);
		}
	}
	close_link(link);
}
